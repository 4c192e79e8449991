"""A survey is read to the right counts, or is refused with advice that then gives them."""

import gzip
import io
import json
import logging
import random
import re
import shlex
import zipfile

import networkx as nx
import pandas as pd
import pytest
from typer.testing import CliRunner

import fgrdp
from fgrdp.cli.main import app
from tests.lab.graphs.samples import counts_of, edges_of, pairs, true_counts, written
from tests.lab.graphs.surveys import survey

CLUB = nx.convert_node_labels_to_integers(nx.karate_club_graph(), first_label=1)


def inspect(path, flags=""):
    arguments = ["inspect", str(path), "--json", *shlex.split(flags)]
    found = json.loads(CliRunner().invoke(app, arguments, catch_exceptions=False).stdout)
    return found["users"], found["edges"], found["triangles"]


def advised(path):
    """The counts, by the first reading that a refusal offers if there is one."""
    try:
        return inspect(path)
    except fgrdp.InputError as error:
        return inspect(path, re.search(r"Use (--.*?) if ", str(error))[1])


@pytest.mark.parametrize("seeds", range(4))
def test_random_surveys_are_read_rightly_or_get_advice_that_holds(tmp_path, seeds):
    for seed in range(50 * seeds, 50 * seeds + 50):
        graph, text = survey(random.Random(seed))
        (path := tmp_path / "survey.csv").write_text(text)
        triangles = sum(nx.triangles(graph).values()) // 3
        assert advised(path) == (len(graph), graph.size(), triangles), (seed, text[:300])


@pytest.mark.parametrize(
    ("contents", "flags"),
    [
        ("a,0,0\nb,a,0\nc,a,b\nd,0,0\n", "--format adjacency --nobody 0"),
        ("ego,alter\n1,2\n1,3\n2,3\n4,-99\n", "--nobody -99"),
        (
            "ego,rank,alter\n" + "1,1,2\n1,2,3\n2,1,3\n2,2,0\n3,1,0\n3,2,0\n4,1,0\n4,2,0\n",
            "--nobody 0",
        ),
        ("ego,alter\na,b\na,c\nb,c\nd,\n", "--nobody ''"),
        (
            "When,Who,First,Second\n9:00,a,b,c\n9:01,b,c,a\n9:02,c,a,b\n9:05,d,,\n",
            "--respondent 2 --nominations 3,4",
        ),
    ],
)
def test_small_surveys_are_asked_about(tmp_path, contents, flags):
    (path := tmp_path / "survey.csv").write_text(contents)
    with pytest.raises(fgrdp.InputError, match=re.escape(flags)):
        inspect(path)
    assert inspect(path, flags) == (4, 3, 1)


def roster(yeses, no, both_ways=True, unasked=None):
    rows = [
        (
            a,
            b,
            unasked
            if unasked and a == 34
            else yeses[a * b % len(yeses)]
            if CLUB.has_edge(a, b)
            else no,
        )
        for a in CLUB
        for b in CLUB
        if a < b or (both_ways and a > b)
    ]
    return "ego,alter,answer\n" + written(rows, "{},{},{}")


@pytest.mark.parametrize(
    "text",
    [
        roster("1", "NA"),
        roster(["Daily", "Weekly"], "Never"),
        roster("2345", "1"),
        roster("Y", "N", both_ways=False),
        roster("1234", "0", both_ways=False),
        roster("1", "2", both_ways=False),
        roster("1", "0", unasked="."),
        roster("1", "2", unasked="-9"),
    ],
    ids=range(8),
)
def test_no_roster_passes_for_a_complete_graph_in_silence(load, tmp_path, text):
    try:
        [said] = load(text).reading.warnings
    except fgrdp.InputError as error:
        said = str(error)
    (path := tmp_path / "roster.csv").write_text(text)
    assert inspect(path, re.search(r"Use (--.*?) if ", said)[1]) == (34, 78, 45)


def test_an_answer_that_may_be_a_code_is_named(load):
    [warning] = load(roster("1", "2", unasked="9"), tie_column=3, nobody=2).reading.warnings
    assert "all make a tie: '1, 9'" in warning


CLASS = [(1, 2, 3, 4), (2, 1, 3, 5), (3, 1, 2, 5), (4, 5, 6, 2), (5, 4, 6, 1), (6, 4, 5, 3)]


@pytest.mark.parametrize(
    ("header", "row", "flags"),
    [
        ("name,like_choice1,like_choice2,dislike_choice1", "{},{},{},{}", "--nominations 2,3 if"),
        ("name,friend1_w1,friend2_w1,friend1_w2", "{},{},{},{}", "--nominations 2,3 if"),
        ("student,best_friend,friend2,friend3", "{},{},{},{}", "--nominations 2-4 if"),
        ("name,friend1,friend2,friend3", "{},{},{},88", "--nobody 88"),
        ("", "{},{},{},-99", "--format adjacency --nobody -99"),
        ("id,friend_1,friend_2,friend_3,friend_4", "{},1,,1,", "ticks"),
        ("source,target,contact_2019,contact_2020", "u{},u{},{},{}", "--columns 1,2"),
    ],
)
def test_a_reading_in_doubt_is_named_with_its_flags(load, header, row, flags):
    try:
        said = " ".join(load(header + "\n" + written(CLASS, row)).reading.warnings)
    except fgrdp.InputError as error:
        said = str(error)
    assert flags in said


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("name,friend1,friend2,friend_age1,friend_age2", "{},{},{},3{},41"),
        ("Date,Q1,Q2_1,Q2_2\nStart,Your name,One friend,Another", "9:00,u{},u{},u{}"),
        (
            "Date,Q1,Q2_1,Q2_2\nStart,You,A,B\n"
            + ",".join(f'"{{""ImportId"":""{n}""}}"' for n in range(4)),
            "9:00,u{},u{},u{}",
        ),
        ("match,player1,player2,score1,score2", "{i},u{0},u{1},1,2\n9{i},u{0},u{2},2,1"),
    ],
)
def test_ages_scores_and_questions_never_become_users(tmp_path, header, row):
    rows = [row.format(*each, i=each[0]) for each in CLASS]
    (path := tmp_path / "survey.csv").write_text("\n".join([header, *rows]))
    assert advised(path) == (6, 6, 2)


def test_each_relation_of_a_roster_of_two_classes_is_offered(load):
    rows = [
        (a, b, a % 2, int(CLUB.has_edge(a, b)), (a * b) % 3 // 2)
        for a in CLUB
        for b in CLUB
        if a != b and (a < 20) == (b < 20)
    ]
    text = "ego,alter,sex,friend_tie,advice\n" + written(rows, "{},{},{},{},{}")
    with pytest.raises(fgrdp.InputError, match=r"--tie-column 4 if.*--tie-column 5 if") as refusal:
        load(text)
    assert "--tie-column 3" not in str(refusal.value)
    kept = [(a, b) for a, b in CLUB.edges if (a < 20) == (b < 20)]
    assert edges_of(load(text, tie_column="friend_tie")) == pairs(kept)


def test_python_takes_the_flags_and_its_advice_can_be_pasted():
    frame = pd.DataFrame(
        {"wer": range(1, 8), "q1": [2, 3, 1, 5, 6, 7, 4], "q2": [3, 9, 9, 9, 9, 9, 9]}
    )
    frame = frame.replace(9, -99).assign(q3=-99)
    with pytest.raises(fgrdp.InputError) as refusal:
        fgrdp.inspect(frame)
    found = eval(f"fgrdp.inspect(frame, {re.search('Use (.*?) if', str(refusal.value))[1]})")
    assert (found["users"], found["edges"], found["triangles"]) == (7, 7, 1)
    assert found == fgrdp.inspect(
        frame, respondent="wer", nominations=["q1", "q2", "q3"], nobody=-99
    )


def test_two_columns_of_a_wide_survey_get_a_warning(load):
    [warning] = load("ego,f1,f2\n1,2,3\n2,3,0\n3,0,0\n", columns=(1, 2), nobody=0).reading.warnings
    assert "--respondent 1 --nominations 2,3 --nobody 0" in warning


def test_timestamps_never_become_users(load):
    text = "Timestamp,Who,First,Second\n9:00,a,b,c\n9:01,b,c,a\n9:02,c,a,b\n"
    with pytest.raises(fgrdp.InputError, match=r"'9:00' is no user.*--respondent 2"):
        load(text, format="adjacency", header=True)


def test_records_whose_first_columns_are_keys_are_asked_about(load):
    text = "uri,cid,creator,about,at\n" + written(CLUB.edges, "r{i},c{i},did:u{},did:u{},9:00")
    with pytest.raises(fgrdp.InputError, match="Use --columns 3,4 if"):
        load(text)
    assert counts_of(load(text, columns=(3, 4))) == true_counts(CLUB)


def test_nodes_and_edges_in_one_table(load):
    nodes = written([(user,) for user in CLUB], "{},:User,,")
    loaded = load(
        "_id,_labels,_start,_end\n" + nodes + written(CLUB.edges, ",,{},{}"), columns="_start,_end"
    )
    assert (
        counts_of(loaded) == true_counts(CLUB)
        and "34 rows have neither" in loaded.reading.warnings[0]
    )


@pytest.mark.parametrize(
    ("header", "row", "warning"),
    [
        ("user_id,item_id", "{},{}", "two kinds of node"),
        ("source,target,is_mutual", "{},{},{parity}", "--tie-column 3"),
        ("source,target,introduced_by", "u{},u{},u3", "'introduced_by' holds users too"),
    ],
)
def test_where_the_file_cannot_tell_the_usual_reading_stays_with_a_warning(
    load, header, row, warning
):
    rows = [row.format(a, b, i=i + 1, parity=i % 2) for i, (a, b) in enumerate(CLUB.edges)]
    loaded = load("\n".join([header, *rows]))
    assert counts_of(loaded) == true_counts(CLUB)
    assert warning in loaded.reading.warnings[0]


def test_a_list_of_nodes_that_is_left_in_an_archive_is_named(load):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("edges.csv", "1,2\n")
        archive.writestr("nodes.csv", "1\n2\n3\n")
    assert "'nodes.csv' was not read" in load(packed.getvalue()).reading.warnings[0]


@pytest.mark.parametrize(
    ("contents", "name"),
    [
        (gzip.compress(b"RDX3\nX\n\0\0\0\3"), "R's data files"),
        (gzip.compress(b"X\n\0\0\0\3\0\4\3\1"), "R's data files"),
        (b"\x3a\xa2eroots\x81\xd8\x2a\x58\x25\0\1q", r"\.car archive, as Bluesky"),
        (b"\x3a\xa2gversion\1eroots\x81", r"\.car archive"),
    ],
)
def test_other_programs_files_are_named(load, contents, name):
    with pytest.raises(fgrdp.InputError, match=name):
        load(contents)


def test_one_line_says_which_columns_were_used_and_left(tmp_path, caplog):
    (graph := tmp_path / "g.csv").write_text("year,source,target\n2020,a,b\n2021,b,c\n")
    (groups := tmp_path / "groups.csv").write_text("user,age,group\na,30,x\nb,31,y\n")
    with caplog.at_level(logging.INFO, "fgrdp_reading"):
        fgrdp.inspect(graph, groups=groups)
    assert caplog.messages == [
        f"{graph}: used columns 'source' and 'target' for the ends; left column 'year'.",
        f"{groups}: used column 'user' for the users, column 'group' for the group; "
        "left column 'age'.",
    ]
