import numpy as np
import openpyxl
import pytest

from fgrdp.graphs.generate import social_graph
from fgrdp.graphs.levels import PAIR_WARNING, assign_levels
from fgrdp.graphs.load import load_graph
from fgrdp_protocol.errors import InputError
from fgrdp_protocol.limits import MAX_LEVELS
from fgrdp_reading.options import ReadOptions

NAMED = load_graph([("ann", "bob"), ("bob", "cy"), ("cy", "zoé")]).graph
NUMBERED = load_graph([(1, 2), (2, 3), (3, 7)]).graph
HUNDRED = social_graph(100, 4)


def assign(graph, count=3, seed=0, **given):
    return assign_levels(graph, count, rng=np.random.default_rng(seed), **given)


@pytest.fixture
def read(tmp_path):
    def read(contents, graph=NAMED, count=3, **options):
        path = tmp_path / "levels.csv"
        path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
        return assign(graph, count, levels=path, options=ReadOptions(**options))

    return read


@pytest.mark.parametrize(("graph", "ids"), [(NAMED, ("ann", "zoé")), (NUMBERED, (1, 7))])
@pytest.mark.parametrize(
    "form",
    [
        "{0},1\n{1},2\n",
        "user,level\r\n{0},1\r\n{1},2\r\n",
        "# strict\n{0} 1\n\n{1}\t2",
        '"wer";"stufe"\n"{0}";1.0\n"{1}";2.0\n',
        "Level,User\n1,{0}\n2,{1}\n",
        ",user,level\n0,{0},1\n1,{1},2\n",
        "id,name,privacy level,age\n{0},A,1,3\n{1},Z,2,3\n",
        "Privacy levels\nRows,2\n\nuser,level\n{0},1\n{1},2\n{0},1\n",
        "2\n{0} 1\n{1} 2\n",
    ],
)
def test_listed_users_get_their_level_and_the_rest_the_most_relaxed(read, graph, ids, form):
    assigned = read(form.format(*ids), graph)
    assert (assigned.levels.tolist(), assigned.warnings) == ([1, 3, 3, 2], [])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_levels_file_may_have_its_own_encoding(read, encoding):
    assert read("zoé,1\n".encode(encoding)).levels.tolist() == [3, 3, 3, 1]


def test_the_flags_of_the_graph_file_do_not_disturb_the_levels_file(read):
    assigned = read("zoé,1\n", header=True, columns=(2, 3), delimiter="tab", encoding="cp1250")
    assert assigned.levels.tolist() == [3, 3, 3, 1]


def test_one_workbook_may_hold_both_the_edges_and_the_levels(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "club.xlsx"
    book.create_sheet("Edges").append([5, 6])
    book.create_sheet("Levels").append([6, 1])
    book.save(path)
    assert assign(load_graph(path).graph, levels=path).levels.tolist() == [3, 1]


@pytest.mark.parametrize(
    "header", ["", "user,user,level\n", "user,with,level\n", "source,target,level\n"]
)
def test_a_user_gets_the_strictest_level_of_her_pairs_with_a_warning(read, header):
    assigned = read(header + "ann,bob,2\ncy,bob,1\n")
    assert (assigned.levels.tolist(), assigned.warnings) == ([2, 1, 1, 3], [PAIR_WARNING])


def test_mappings_of_users_and_of_pairs_are_taken():
    assert assign(NUMBERED, levels={7: 1, "2": np.int8(2)}).levels.tolist() == [3, 2, 3, 1]
    assigned = assign(NUMBERED, levels={(1, 7): 2, (7, 3): 1})
    assert (assigned.levels.tolist(), assigned.warnings) == ([2, 3, 1, 1], [PAIR_WARNING])


def test_levels_beyond_the_budgets_are_kept(read):
    assigned = read("ann,5\n", count=2)
    assert assigned.levels.tolist() == [5, 2, 2, 2]
    assert "served as level 2" in assigned.warnings[0]
    assert read("ann,1\n", count=None).levels.tolist() == [1, *[MAX_LEVELS] * 3]


def test_a_column_of_numbers_that_may_be_partners_is_not_ignored(read):
    with pytest.raises(InputError, match=r"line 1: .* not clear"):
        read("user,with,level\n1,2,1\n", NUMBERED)


def test_padded_numbers_match_only_when_asked(read):
    with pytest.raises(InputError, match=r"line 1: .*--ids number"):
        read("007,1\n", NUMBERED)
    assert read("007,1\n", NUMBERED, ids="number").levels.tolist() == [3, 3, 3, 1]
    assert read("7.0,1\n", NUMBERED).levels.tolist() == [3, 3, 3, 1]


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        ("ann,1\nbobb,1\n", "line 2: 'bobb' is not a user"),
        ("annn,1\nbob,1\n", "line 1: 'annn' is not a user"),
        ("ann 1\nbob,1\ncy,1\n", "line 1"),
        ("ann,strict\nbob,1\n", "line 1: the level is 'strict'"),
        ("ann\nbob,1\n", "line 1"),
        ("user,level\nann,0\n", "line 2: the level is '0'"),
        ("user,level\nann,1.5\n", "line 2: the level is '1.5'"),
        ("user,level\nann,\n", "line 2: the level is ''"),
        ("user,level\nann,65\n", "line 2: the level is '65'"),
        ("ann,1\nann,2\n", "line 2: 'ann' has level 2 here and level 1 above"),
        ("ann,bob,1\nbob,ann,2\n", "line 2: 'bob' with 'ann' has level 2"),
        ("ann,bob,1\ncy,2\n", "line 2: .* does not have 3 fields"),
        ("", "gives no user"),
        ("user,level\n", "gives no user"),
    ],
)
def test_a_bad_row_is_refused_with_its_line(read, contents, message):
    with pytest.raises(InputError, match=f"levels.csv.*{message}"):
        read(contents)


@pytest.mark.parametrize(
    ("count", "shares", "sizes", "warned"),
    [
        (1, None, [100], False),
        (2, None, [20, 80], False),
        (None, None, [20, 80], False),
        (4, None, [25] * 4, True),
        (3, (0.07, 0, 0.93), [7, 0, 93], False),
        (None, (0.1, 0.2, 0.7), [10, 20, 70], False),
    ],
)
def test_shares_are_dealt_exactly(count, shares, sizes, warned):
    assigned = assign(HUNDRED, count, shares=shares)
    assert np.bincount(assigned.levels).tolist() == [0, *sizes]
    assert bool(assigned.warnings) == warned


def test_the_generator_alone_decides_who_is_strict():
    first, again, other = (assign(HUNDRED, 2, seed).levels.tolist() for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize("shares", [(0.5, 0.6), (-0.5, 1.5), (float("nan"), 1), (1,), ()])
def test_bad_shares_are_refused(shares):
    with pytest.raises(InputError, match="--level-shares"):
        assign(HUNDRED, 2, shares=shares)


def test_levels_and_shares_exclude_each_other():
    with pytest.raises(InputError, match="not both"):
        assign(NAMED, 2, levels={"ann": 1}, shares=(0.5, 0.5))


def test_the_politicians_of_facebook_pages_are_strict(real_graphs):
    graph = load_graph(real_graphs / "facebook-pages.csv").graph
    assigned = assign(graph, 2, levels=real_graphs / "facebook-pages-levels.csv")
    assert (assigned.levels == 1).sum() == 5768
