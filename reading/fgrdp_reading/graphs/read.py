"""The one way in: find out what a source is, then give it to the strict reader of that format."""

import os
from collections.abc import Callable
from functools import partial

from fgrdp_protocol.errors import InputError
from fgrdp_reading.columns import log
from fgrdp_reading.graphs.formats.binary import load_binary
from fgrdp_reading.graphs.formats.markup import read_gml, read_xml
from fgrdp_reading.graphs.formats.matrix_market import read_matrix_market
from fgrdp_reading.graphs.formats.metis import is_metis, read_metis
from fgrdp_reading.graphs.formats.node_link import read_json
from fgrdp_reading.graphs.formats.pajek import read_pajek
from fgrdp_reading.graphs.identify import Foreign, identify_binary, identify_text
from fgrdp_reading.graphs.objects import read_object
from fgrdp_reading.graphs.read_table import read_table
from fgrdp_reading.graphs.tables.table import TextTable
from fgrdp_reading.graphs.ties import Ties
from fgrdp_reading.options import ReadOptions
from fgrdp_reading.text import Text, text_of
from fgrdp_reading.unpack import Purpose, unpack

GRAPH = Purpose("edge", max_bytes=2 << 30, may_guess_encoding=True)

_READERS: dict[str, Callable[[Text, ReadOptions], Ties]] = {
    "metis": read_metis,
    "mtx": read_matrix_market,
    "json": read_json,
    "graphml": partial(read_xml, root="graphml"),
    "gexf": partial(read_xml, root="gexf"),
    "gml": read_gml,
    "pajek": read_pajek,
}


def read_ties(source: object, options: ReadOptions) -> Ties:
    """`source` is a path, "-" for standard input, or whatever `read_object` takes."""
    if isinstance(source, str | os.PathLike):
        name, ties = _read_file(os.fspath(source), options)
    else:
        name, ties = "The graph", read_object(source, options)
    if not len(ties.ids):
        raise InputError(f"{name} has no users; give at least one edge.")
    if ties.reading.account:
        log.info("%s: %s.", name, ties.reading.account)
    elif options.nominations or options.tie_column is not None or options.nobody is not None:
        raise InputError(f"{name}: the flags for surveys do not go with {ties.reading.format}.")
    return ties


def _read_file(path: str, options: ReadOptions) -> tuple[str, Ties]:
    file = unpack(path, GRAPH, options.sheet)
    container = identify_binary(file)
    if isinstance(container, Foreign):
        raise container.refusal(file.name)
    if container:
        ties = read_object(load_binary(file, container, GRAPH.max_bytes), options, file.name)
        return file.name, ties.noting(packing=tuple(dict.fromkeys([*file.layers, container])))
    text = text_of(file, options, GRAPH)
    del file  # Decoding may have made a copy, and one is enough.
    format = options.format or identify_text(text)
    if isinstance(format, Foreign):
        if not options.skip_lines:
            raise format.refusal(text.name)
        format = None  # Many formats end in a table of edges, and the flag says where it starts.
    if options.format == "adjacency" and is_metis(text):
        raise InputError(f"{text.name}: its rows leave out their own user; use --format metis.")
    if format in _READERS:
        ties = _READERS[format](text, options)
    else:
        ties = read_table(TextTable.of(text, options), format, options)
    return text.name, ties.noting(*text.warnings, packing=text.layers, encoding=text.encoding)
