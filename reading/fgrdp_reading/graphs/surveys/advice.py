"""For a table that is no plain edge list: the other readings that fit it, and only those."""

from dataclasses import replace

from fgrdp_protocol.errors import InputError
from fgrdp_reading.cells import Kind, kind_of
from fgrdp_reading.columns import choices
from fgrdp_reading.graphs.surveys.rosters import roster_advice
from fgrdp_reading.graphs.surveys.wide import CODE, TICKS, Wide, by_cells, has_a_row_for_each
from fgrdp_reading.graphs.tables.columns import cells_in, likeliest_ends, runs_in
from fgrdp_reading.graphs.tables.layout import Layout

_LISTS = "a row lists all of a user's friends"


def advised(error: InputError, layout: Layout) -> InputError:
    """Where the table is plainly a survey, advice that would read two of its columns is dropped."""
    table, line, header = layout.table, layout.sample[0].line, ""
    has_own_header = bool(layout.header)
    if not has_own_header and layout.starts_with_strangers:
        top, *below = layout.sample
        layout, header = replace(layout, header=top, names=top.cells, sample=below), " --header"
    rows, names = layout.rows, layout.names
    if (pair := likeliest_ends(rows, names)) and (readings := roster_advice(layout, pair)):
        readings = {flags + header: when for flags, when in readings.items()}
        return table.error(line, f"there is a row for every pair. {choices(readings)}")
    if any(
        len(run) > len(rows) / 2 > 2 >= len(cells_in(rows, *run)) for run in runs_in(names or ())
    ):
        return table.error(line, TICKS)
    wide, whole = (
        by_cells(names, rows),
        Wide(0, list(range(1, max(len(row.cells) for row in rows)))),
    )
    kinds = {kind_of(cell) for row in rows for cell in row.cells if not CODE.fullmatch(cell)} - {
        Kind.EMPTY
    }
    is_ragged = len({len(row.cells) for row in rows}) > 1 or bool(whole.nobody(rows, False))
    if (
        not has_own_header
        and len(kinds) == 1
        and has_a_row_for_each(rows, 0)
        and (is_ragged or wide == whole)
    ):
        above = f" --skip-lines {layout.titles[-1].line}" if layout.titles else ""
        flags = f"--format adjacency{above}{whole.nobody(rows, bool(header))}"
    elif wide:
        flags = wide.flags(rows)
    else:
        return error
    advice = choices({flags + header: _LISTS})
    is_plain = wide and len(wide.nominations) > 2 and (layout.header or "--nobody" in flags)
    if is_plain and "--columns" in str(error):
        return table.error(line, f"this seems to have a row for each user. {advice}")
    return InputError(f"{error} {advice}")
