"""Ordinary edge lists give the clean file's graph, without flags."""

import io
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fgrdp.graphs.load import load_graph
from fgrdp_protocol.errors import InputError
from fgrdp_reading.graphs.read_table import read_table
from fgrdp_reading.graphs.tables import integer_rows, table
from fgrdp_reading.options import DETECT
from fgrdp_reading.text import Text
from tests.lab.graphs.samples import NAMED, NUMBERED, edges_of, pairs, written

both_graphs = pytest.mark.parametrize("edges", [NUMBERED, NAMED], ids=["numbered", "named"])


@both_graphs
@pytest.mark.parametrize(
    "row",
    [
        *["{} {}", "{}\t{}", "{},{}", "{};{}", "{}|{}", "  {}    {} ", "{}, {}", "{} ; {}"],
        *['"{}","{}"', '"{}" "{}"', '"{}" , "{}"', "{},{},", "{}\t\t{}", "| {} | {} |"],
        *["{} {} 1", "{},{},0.{i}5", "{};{};0,5", "{} {} 1 160000000{i}", "{} {} 0,5"],
        *["{},{},2024-01-0{i} 10:00", "{} {} 2024-01-01 10:0{i}", "2024-01-0{i},{},{}"],
        *["{} {} {{'weight': 1, 'kind': 'a b'}}", "{} {} {{}}", "{} {} # met at work"],
        *["{},{},friend", '{},{},"a note,\non two lines"', "{} -> {}", "{},{},x;y"],
        *["{} {}\r", "{} {}\n", "{},{}\n,", "{} {}\n# a comment", "{} {}\n  % a comment\n  "],
    ],
)
def test_rows_are_split_however_they_were_written(load, edges, row):
    assert edges_of(load(written(edges, row))) == pairs(edges)


@both_graphs
@pytest.mark.parametrize(
    ("top", "row"),
    [
        ("source,target", "{},{}"),
        ("Source;Target;Weight", "{};{};1"),
        ("from to", "{} {}"),
        ("u,v", "{},{}"),
        ("id_1,id_2", "{},{}"),
        ("Node 1\tNode 2", "{}\t{}"),
        ("user1,user2", "{},{}"),
        ("wer,wen,gewicht", "{},{},1.5"),
        ("id,follower_id,followee_id", "{i},{},{}"),
        ("time,weight,target,source", "{i},7,{1},{0}"),
        (",source,target", "{i},{},{}"),
        (",0,1", "{i},{},{}"),
        ("source_id,source_name,target_id,target_name", "{},x,{},y"),
        ("# time src dst", "1{i} {} {}"),
        ("# Undirected graph\n# Nodes: 5 Edges: 5\n# FromNodeId\tToNodeId", "{}\t{}"),
        ("% sym unweighted\n% 5 5 5", "{} {} "),
        ("Friends of the chess club", "{} {}"),
        ("Friends of the chess club\n", "{},{}"),
        ("Friends,,\n,,\nsource,target,weight", "{},{},1"),
        ("Exported,2024-05-01\nRows,5\n\nsource,target", "{},{}"),
        ("sep=;\nsource;target", "{};{}"),
        ("| source | target |\n|---|---|", "| {} | {} |"),
        ("```csv\nsource,target", "{},{}"),
        ("5", "{} {}"),
        ("5\n5", "{} {}"),
        ("5 5", "{} {}"),
        ("5 5", "{},{}"),
        ("5 5", "{} {} 0.5"),
        ("5 5 5", "{} {}"),
    ],
)
def test_whatever_stands_above_the_table_is_no_edge(load, edges, top, row):
    loaded = load(f"{top}\n{written(edges, row)}")
    assert edges_of(loaded) == pairs(edges)
    assert len(loaded.graph) == 5


def test_any_words_above_numbers_or_addresses_are_a_header(load):
    assert load("wer,wen\n" + written(NUMBERED, "{},{}")).reading.header == ("wer", "wen")
    assert load("wer,wen\n" + written(NAMED, "{}@x.org,{}@x.org")).reading.header == ("wer", "wen")


def test_row_names_from_r_are_no_ids(load):
    loaded = load('"from" "to"\n"1" 7 8\n"2" 8 9\n"3" 7 9\n')
    assert edges_of(loaded) == pairs([(7, 8), (8, 9), (7, 9)])


@pytest.mark.parametrize(
    "edges",
    [
        [("user1", "user2"), ("user2", "user3")],
        [("user7", "user2"), ("user3", "user4")],
        [("a", "b"), ("b", "c")],
        [("u", "v"), ("v", "w")],
        [("ann", "bob")],
        [("1", "2"), ("2", "3"), ("1", "3")],
        [("0", "1"), ("1", "0"), ("1", "2")],
        [("Ann Lee", "Bob Ray"), ("Bob Ray", "Cy O'Neil")],
        [("ann@mail.example", "@bob@social.example"), ("cy@mail.example", "dee@mail.example")],
        [("18446744073709551615", "3"), ("18446744073709551614", "3")],
        [("9223372036854775807", "9223372036854775806"), ("-4", "9223372036854775807")],
        [("007", "012"), ("012", "100")],
        [("+4915112345", "+4915112346"), ("+4915112346", "+15551234")],
        [("12e4", "ab3f"), ("ab3f", "ffe0"), ("ffe0", "c0de")],
        [("ann", "bob"), ("bob", "42"), ("42", "ann")],
        [("李雷", "韩梅梅"), ("韩梅梅", "👩‍🔧")],
    ],
)
def test_ids_of_every_kind_are_kept_as_written(load, edges):
    assert edges_of(load(written(edges, "{},{}"))) == pairs(edges)


def test_quotes_protect_delimiters_and_comment_marks(load):
    loaded = load('"Lee, Ann",bob\n"#1 fan",bob\n')
    assert loaded.graph.names() == ["#1 fan", "Lee, Ann", "bob"]
    assert load('"Ann Lee" bob\nbob "Cy Doe"\n').graph.names() == ["Ann Lee", "Cy Doe", "bob"]


def test_one_id_is_one_user_however_its_accents_and_spaces_are_stored(load):
    loaded = load("Jos\u00e9 Paz,ann\nJose\u0301\u00a0Paz,bob\nann\u200b,bob\n")
    assert loaded.graph.names() == ["Jos\u00e9 Paz", "ann", "bob"]


@pytest.mark.parametrize("row", ["{}.0,{}", "{:.18e} {:.18e}", '"{},0";{}'])
def test_integers_that_became_floats_are_restored_with_a_warning(load, row):
    loaded = load(written([(int(a), int(b)) for a, b in NUMBERED], row))
    assert edges_of(loaded) == pairs(NUMBERED)
    assert "whole numbers" in loaded.reading.warnings[0]


def test_the_exact_exponents_of_r_are_read(load):
    assert load("99999,1e+05\n1e+05,3\n").graph.names() == ["3", "99999", "100000"]


def test_a_weight_may_be_left_out(load):
    assert edges_of(load("1 2\n2 3 0.5\n3 7 0.25\n")) == pairs([(1, 2), (2, 3), (3, 7)])
    assert edges_of(load("1,9,\n" + written(NUMBERED, "{},{},7"))) == pairs([(1, 9), *NUMBERED])


@pytest.mark.parametrize("padding", ["", "00"])
def test_a_count_line_that_looks_like_an_edge_is_skipped_with_a_warning(load, padding):
    loaded = load("5 5\n" + written(NUMBERED, f"{padding}{{}} {padding}{{}}"))
    assert (len(loaded.graph), loaded.reading.skipped_lines) == (5, (1,))
    assert "skipped as a count" in loaded.reading.warnings[0]


@both_graphs
def test_joined_files_and_a_total_row_add_no_users(load, edges):
    part = "\ufeffsource,target,weight\n"
    rows = written(edges, "{},{},1").splitlines(keepends=True)
    loaded = load("".join([part, *rows[:2], part, *rows[2:], "Total,,5\n"]))
    assert edges_of(loaded) == pairs(edges)
    assert loaded.reading.skipped_lines == (8,)


def test_merged_rows_are_counted_and_a_looped_user_stays(load):
    loaded = load("1 2\n2 1\n1 2\n1 2\n2 3\n9 9\n")
    reading = loaded.reading
    assert (reading.self_loops, reading.duplicates, reading.reversed_pairs) == (1, 2, 1)
    assert loaded.graph.names() == ["1", "2", "3", "9"]


@both_graphs
def test_the_order_of_the_file_leaves_no_trace(load, edges):
    shuffled = [edge[::-1] for edge in random.Random(1).sample(edges, len(edges))]
    assert load(written(shuffled)).graph == load(written(edges)).graph


@both_graphs
def test_a_clean_file_gets_no_warning(load, edges):
    assert load("source,target,weight\n" + written(edges, "{},{},2")).reading.warnings == ()


def test_standard_input_is_read(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(written(NAMED).encode("utf-16"))))
    assert edges_of(load_graph("-")) == pairs(NAMED)


def test_a_regular_table_takes_the_quick_way_across_blocks(monkeypatch):
    monkeypatch.setattr(integer_rows, "_BLOCK_BYTES", 64)
    edges = [[number, number**7] for number in range(300)]
    data = ("top\n" + written(edges, "{}, {}, 0.5\n# note\n ")).encode()
    assert integer_rows.read_integer_rows(data, 2, ",", (0, 1), 3).tolist() == edges


def outcome(text):
    try:
        ties = read_table(table.TextTable.of(text, DETECT), None, DETECT)
    except InputError as error:
        return str(error)
    return ties.ids[ties.left].tolist(), ties.ids[ties.right].tolist(), ties.reading


@given(
    delimiter=st.sampled_from(" \t,;"),
    extra=st.sampled_from(["", "_1", "_x"]),
    pieces=st.lists(
        st.sampled_from([*'0179__\n\n \t#%-."x\f', "7_8\n", "#N/A", "9" * 19]), max_size=7
    ),
)
def test_the_quick_way_reads_what_the_careful_way_reads(delimiter, extra, pieces):
    contents = written(NUMBERED, "{}_{}" + extra) + "".join(pieces)
    text = Text("graph", contents.replace("_", delimiter).encode(), "utf-8")
    quick = outcome(text)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(table, "read_integer_rows", lambda *_: None)
        assert outcome(text) == quick
