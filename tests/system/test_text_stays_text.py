import zipfile

import pytest
from sqlalchemy import insert

from fgrdp_server.storage.tables import sessions, users
from tests.server.test_housekeeping import command
from tests.support.by_hand import problem
from tests.support.commands import fgrdp


def test_an_invited_id_is_no_formula_and_the_file_can_be_read_back(network, tmp_path):
    ids = ["=cmd()", "@ann@one.example", "+49151", "-5", "می\u200cخواهم"]
    (file := tmp_path / "ids.txt").write_text("\n".join(ids), "utf-8")
    written = command(network, "invite", "--from", file)
    cells = [line.split(",")[0] for line in written.splitlines()[1:]]
    assert cells == ["'=cmd()", "'@ann@one.example", "'+49151", *ids[3:]]
    file.write_text(written, "utf-8")
    assert "Revoked 5 of 5" in command(network, "revoke", "--from", file)


@pytest.mark.parametrize("text", ["a\x9b31m", "a\x1b[31m", "a\tb"])
def test_a_control_character_is_refused_in_words(network, text):
    for route, body in [("invitations", {"users": [text]}), ("queries", {"name": text})]:
        refusal = network.http.post(f"/v1/{route}", json=body)
        assert problem(refusal)[0] == 422
        assert "no control character" in refusal.text and "pattern" not in refusal.text


def test_stored_text_still_opens_and_is_printed_harmlessly(network):
    query = network.start(name=":smile:XX")
    with network.replica.database.writing("users") as connection:
        for name in (":smile:", "[red]x", "old\x9b2J"):
            connection.execute(insert(users).values((name, 1, b"c", 1, b"s")))
        connection.execute(insert(sessions).values(hash=b"s", last_seen=1, features=""))
        connection.exec_driver_sql(
            r"UPDATE queries SET question = replace(question, 'XX', '\u009b')"
        )
    shown = command(network, "members") + command(network, "results", query)
    assert "\x9b" not in shown and "😄" not in shown
    assert all(each in shown for each in (r"old\x9b2J", "[red]x", r":smile:\x9b"))


@pytest.mark.parametrize("content", ["1 2\nNA 3\n", "1.0 2\n2 3\n"], ids=["error", "warning"])
def test_a_name_inside_an_archive_cannot_drive_the_terminal(tmp_path, content):
    with zipfile.ZipFile(path := tmp_path / "graph.zip", "w") as archive:
        archive.writestr("edges\x1b[2J.txt", content)
    done = fgrdp("inspect", path)
    assert r"edges\x1b[2J.txt" in done.stderr and "\x1b" not in done.stdout + done.stderr
