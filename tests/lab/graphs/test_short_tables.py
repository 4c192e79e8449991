"""Tables with fewer rows than columns: edges with details, two rows of ends, or a matrix."""

import numpy as np
import pandas as pd
import pytest

from fgrdp.graphs.load import load_graph
from fgrdp_protocol.errors import InputError
from tests.lab.graphs.samples import edges_of, pairs


def text_of(rows, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize("delimiter", ", \t;")
@pytest.mark.parametrize(
    "details",
    [
        ("5 2020 7", "6 2021 9"),
        ("4 1 2", "5 2 1"),
        ("5 1600000000 2021 12", "4 1600000050 2020 182"),
        ("73 78 164 45 73", "12 101 67 110 68"),
        ("9 8 7 6 5 4 9 8 7 6", "4 5 6 7 8 9 4 5 6 7"),
    ],
)
def test_two_edges_with_details_are_read_with_a_warning(load, details, delimiter):
    loaded = load(text_of([(1, 2, *details[0].split()), (2, 3, *details[1].split())], delimiter))
    assert edges_of(loaded) == pairs(["12", "23"])
    assert "transpose" in loaded.reading.warnings[0]


def test_two_edges_between_names_may_have_words_beside_them(load):
    assert edges_of(load("a,b,school,club,work\nb,c,home,work,club\n")) == pairs(["ab", "bc"])


def test_other_doubts_about_two_rows_also_say_that_they_may_be_ends(load):
    [warning] = load("1,3,5,7,9\n2,4,6,8,10\n").reading.warnings
    assert "no triangle" in warning
    assert "transpose" in warning
    with pytest.raises(InputError, match=r"column 3 may hold ids.*transpose"):
        load("1,3,2,1,4\n2,4,3,4,5\n")


@pytest.mark.parametrize(
    "rows",
    [
        ["11234", "23345"],
        ["abcad", "bcdde"],
        [range(30), [*range(1, 30), 0]],
    ],
)
def test_two_rows_that_show_signs_of_ends_are_refused_until_a_flag_settles_it(load, rows):
    with pytest.raises(InputError, match=r"transpose them.*--columns 1,2"):
        load(text_of(rows))
    assert len(load(text_of(rows), columns=(1, 2)).graph) <= 4


@pytest.mark.parametrize("count", [3, 5])
@pytest.mark.parametrize("width", [9, 12])
def test_a_few_edges_with_many_numbers_are_no_matrix(load, count, width):
    rows = [(user, user + 1, *range(20 * user, 20 * user + width - 2)) for user in range(1, 6)]
    assert edges_of(load(text_of(rows[:count]))) == pairs(["12", "23", "34", "45", "56"][:count])


@pytest.mark.parametrize("size", [9, 300])
def test_a_square_of_weights_is_no_edge_list_even_if_it_outgrows_the_sample(load, size):
    weights = np.random.default_rng(0).integers(1, 1000, (size, size))
    with pytest.raises(InputError, match="--format matrix"):
        load(text_of(weights))


@pytest.mark.parametrize("make", [list, pd.DataFrame])
def test_two_long_rows_in_python_are_refused(make):
    with pytest.raises(InputError, match="transpose"):
        load_graph(make([(1, 2, 5, 2020, 7), (2, 3, 6, 2021, 9)]))
