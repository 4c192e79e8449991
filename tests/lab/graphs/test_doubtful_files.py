"""A file that could mean something else is refused or flagged, and a flag settles it."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fgrdp.graphs.load import load_graph
from fgrdp_protocol.errors import InputError
from fgrdp_reading.options import FORMATS, ReadOptions
from tests.lab.graphs.samples import NAMED, NUMBERED, edges_of, pairs, written

LONG = written((number, number + 1) for number in range(100, 700))
TRIANGLE = [(1, 2), (2, 3), (1, 3)]


@pytest.mark.parametrize(
    ("contents", "flag", "options", "edges"),
    [
        ("wer,wen\n" + written(NAMED, "{},{}"), "--header", {"header": True}, NAMED),
        ("n1,n2\nn7,n8\n", "--header", {"header": True}, [("n7", "n8")]),
        ("al,bo\ncy,di\n", "--no-header", {"header": False}, [("al", "bo"), ("cy", "di")]),
        ("source,target\nal,target\n", "--header", {"header": True}, [("al", "target")]),
        ("3 3\n" + written(TRIANGLE), "--skip-lines 1", {"skip_lines": 1}, TRIANGLE),
        ("3 2\n1 2\n1 3\n", "--no-header", {"header": False}, TRIANGLE),
        ("9 3\n" + written(TRIANGLE), "--skip-lines 1", {"skip_lines": 1}, TRIANGLE),
        (written(TRIANGLE, "{i},{},{}"), "--columns 2,3", {"columns": (2, 3)}, TRIANGLE),
        (written(NUMBERED, "16000{i} {} {}"), "--columns 2,3", {"columns": (2, 3)}, NUMBERED),
        ("1600000000 1 2\n", "--columns 2,3", {"columns": (2, 3)}, [(1, 2)]),
        ("0,9,6\n1,9,7\n2,9,8\n", "--columns 2,3", {"columns": (2, 3)}, ["96", "97", "98"]),
        (written(NAMED, "{},knows,{}"), "--columns", {"columns": (1, 3)}, NAMED),
        (written(NUMBERED, "e {} {}"), "--columns", {"columns": (2, 3)}, NUMBERED),
        ("user,friend,source\n1,2,3\n", "--columns", {"columns": ("USER", "friend")}, [(1, 2)]),
        ("1 2 3\n2 3\n", "--format adjacency", {"format": "adjacency"}, TRIANGLE),
        ("1 2 3\n2 3\n3\n", "--format adjacency", {"format": "adjacency"}, TRIANGLE),
        ("1 2 3\n2 1 3\n3 1 2\n", "--format adjacency", {"format": "adjacency"}, TRIANGLE),
        ("1: 2, 3\n2: 3\n", "--format adjacency", {"format": "adjacency"}, TRIANGLE),
        ("a b c\nb c\n", "--format adjacency", {"format": "adjacency"}, ["ab", "bc", "ac"]),
        ("a,b,c\nb,c\n", "--format adjacency", {"format": "adjacency"}, ["ab", "bc", "ac"]),
        ("0 1 0\n1 0 1\n0 1 0\n", "--format matrix", {"format": "matrix"}, [(0, 1), (1, 2)]),
        ("0 2.5 7\n2.5 0 0\n7 0 0\n", "--format matrix", {"format": "matrix"}, [(0, 1), (0, 2)]),
        (
            ",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\n",
            "--format matrix",
            {"format": "matrix"},
            ["ab", "bc"],
        ),
        (",a,b,c\na,,1,\nb,1,,1\nc,,1,\n", "--format matrix", {"format": "matrix"}, ["ab", "bc"]),
        (",1,2,3\n1,0,1,1\n2,1,0,1\n3,1,1,0\n", "--format matrix", {"format": "matrix"}, TRIANGLE),
        ("a,b,c\n0,1,0\n1,0,1\n0,1,0\n", "--format matrix", {"format": "matrix"}, ["ab", "bc"]),
        ("a,0,1,0\nb,1,0,1\nc,0,1,0\n", "--format matrix", {"format": "matrix"}, ["ab", "bc"]),
        ("007 8\n7 9\n", "--ids number", {"ids": "number"}, [(7, 8), (7, 9)]),
        ("007 8\n7 9\n", "--ids text", {"ids": "text"}, [("007", 8), (7, 9)]),
        ("1.1 1.10\n1.1 2.5\n", "--ids text", {"ids": "text"}, [("1.1", "1.10"), ("1.1", "2.5")]),
        ("DE,FR\nFR,NA\n", "--ids text", {"ids": "text"}, [("DE", "FR"), ("FR", "NA")]),
        ("Li, A;Wu, B\n", "--delimiter", {"delimiter": ";"}, [("Li, A", "Wu, B")]),
        ("1:2\n2:3\n1:3\n", "--delimiter", {"delimiter": ":"}, TRIANGLE),
        ("% bip unweighted\n1 2\n", "--columns 1,2", {"columns": (1, 2)}, [(1, 2)]),
    ],
)
def test_a_doubtful_file_is_refused_with_the_flag_that_settles_it(
    load, contents, flag, options, edges
):
    with pytest.raises(InputError, match=f"graph.txt.*{flag}"):
        load(contents)
    assert edges_of(load(contents, **options)) == pairs(edges)


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        ("", "no edges"),
        ("# only a comment\n", "no edges"),
        ("source,target\n", "no edges"),
        ("601 9000\n" + LONG, "line 1: .* or a count of users and edges"),
        (LONG + "7\n", "line 601: '7' has no id in column 2"),
        (LONG + "7 8 9\n", "line 601: .* has 3 fields, not 2"),
        (LONG + "7 eight\n", "line 601: 'eight' stands among ids that are numbers"),
        (LONG + "7,8\n", "line 601"),
        ("source,target\nann,bob\n,bob\n", "line 3: an id is empty"),
        ("source,target\nann,bob\n#N/A,bob\n", "line 3: '#N/A' marks a missing value"),
        ("source,target\nann,bob\nLee, Cy,bob\n", "line 3: .* in quotes"),
        ("source target\nann bob\nCy Lee bob\n", "line 3: .* in quotes"),
        ("Ann Lee Bob Ray\nAnn Lee Cy Doe\n", "line 1: .* in quotes"),
        ("Ann Lee bob\nbob cy\ncy dee\n", "line 1: .* in quotes"),
        ('ann,bob\n"bob,cy\ncy,dee\n', "line 2: a quote is not closed"),
        ("1;2\n2;1.000\n", "line 2: '1.000' has a thousands separator"),
        ('1,2\n2,"1,000"\n', "line 2: '1,000' has a thousands separator"),
        ("1,2\n2,1.2E+17\n", r"line 2: .*1.2E\+17.* has lost digits"),
        ("1;2\n2;1,23457E+17\n", "line 2: .* has lost digits"),
        ("1 2\n2 1.23457e+06\n", "line 2: .* has lost digits"),
        ("1,2\n2,9007199254740993.0\n", "line 2: .* has lost digits"),
        ("ann,bob\nbob,\x1b[31mcy\n", r"line 2: .*\\x1b.* control character"),
        ("ann,bob\nbob," + "x" * 257, "line 2: .* longer than 256"),
        ("(1, 2)\n(2, 3)\n", "line 1: .* brackets"),
        ("user,level\n1,2\n2,1\n", "which two columns"),
        ("ann,1\nbob,2\n", "which two columns"),
        ('{"nodes": [], "links": []}', "JSON"),
        ("<!DOCTYPE html>\n<p>Not found</p>", "web page"),
        ("graph G {\n a -- b;\n}\n", "Graphviz"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_broken_file_is_refused_with_its_line_and_cause(load, contents, message):
    with pytest.raises(InputError, match=f"graph.txt.*{message}"):
        load(contents)


@pytest.mark.parametrize(
    ("contents", "warning"),
    [
        ("ann,bob\nbob,Ann\n", "line 2: 'Ann' and 'ann' look alike"),
        ("@ann@x.org,bob@x.org\nbob@x.org,ann@x.org\n", "look alike"),
        ('ann,bob\nbob,cy\nann,"bob,cy"\n', "line 3: 'bob,cy' was taken for one user"),
        ("ann,bob\n#tag,bob\nbob,cy\n", "line 2: '#tag,bob' was skipped as a comment"),
        ("# Nodes: 9 Edges: 20\n1 2\n2 3\n", "line 1: 20 edges are declared"),
        ("0,1,2\n1,1,3\n", "columns 1 and 2 were taken"),
        ("70\n1 2\n2 3\n", "line 1: '70' was skipped as a count"),
        ("My friends\n1,2\n2,3\n", "line 1: 'My friends' was skipped as a title"),
        ("source,target,weight\n1,2,1\n1,3,0\n", "line 3: column 3 has 0"),
        (written((number, number + 50) for number in range(12)), "no id is in both"),
        ("José,ann\n".encode("cp1252"), "read as cp1252"),
    ],
)
def test_a_reading_that_may_surprise_gets_a_warning(load, contents, warning):
    assert warning in " ".join(load(contents).reading.warnings)


@pytest.mark.parametrize(
    "options",
    [
        {"format": "csv"},
        {"ids": "words"},
        {"delimiter": "::"},
        {"encoding": "base64"},
        {"encoding": "klingon"},
        {"skip_lines": -1},
        {"columns": (1, 1)},
        {"columns": (0, 1)},
        {"columns": (1, 9)},
        {"columns": ("who", "whom")},
    ],
)
def test_a_bad_option_is_refused_by_its_flag(load, options):
    with pytest.raises(InputError, match="--" + next(iter(options)).replace("_", "-")):
        load(written(NUMBERED), **options)


FRAGMENTS = [*' \t,;|"#%:\n\n\n012', "a", "é", "1.5", "1e999", "source", "target", "Total", "NA"]


@given(
    opening=st.sampled_from(["", "", "", "*Vertices 2\n*Edges\n", "graph [", "<graphml>"]),
    fragments=st.lists(st.sampled_from(FRAGMENTS), max_size=25),
    format=st.sampled_from([None] * 8 + [*FORMATS]),
    header=st.sampled_from([None, None, True, False]),
)
def test_any_text_gives_a_graph_or_a_message(tmp_path_factory, opening, fragments, format, header):
    path = tmp_path_factory.getbasetemp() / "any.txt"
    path.write_bytes((opening + "".join(fragments)).encode())
    try:
        graph = load_graph(path, ReadOptions(format=format, header=header)).graph
    except InputError as error:
        assert "any.txt" in str(error)
    else:
        assert len(set(graph.names())) == len(graph) > 0
