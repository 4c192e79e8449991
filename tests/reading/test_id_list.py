import pytest

from fgrdp_protocol.errors import InputError
from fgrdp_reading.id_list import read_ids


@pytest.mark.parametrize(
    "text",
    [
        "Ann Lee\nzoë@x.org\n",
        "\ufeffUser\r\nAnn Lee\r\n\r\nzoë@x.org",
        "Our members\nsince;handle\n2020;Ann Lee\n2021;zoë@x.org\n",
    ],
)
def test_ids_are_read_from_lines_or_from_their_column(tmp_path, text):
    (tmp_path / "ids.csv").write_bytes(text.encode())
    assert read_ids(tmp_path / "ids.csv") == ["Ann Lee", "zoë@x.org"]


@pytest.mark.parametrize(
    ("data", "cause"),
    [(b"2020,ann\n2021,bo\n", "needs a header"), (b"zo\xeb\n", "Save the file as UTF-8$")],
)
def test_a_list_that_needs_a_guess_is_refused(tmp_path, data, cause):
    (tmp_path / "ids.csv").write_bytes(data)
    with pytest.raises(InputError, match=cause):
        read_ids(tmp_path / "ids.csv")


@pytest.mark.parametrize("header", ["email", "E-mail address", "username", "Our club\n\nemail"])
def test_a_header_above_addresses_is_no_id(tmp_path, header):
    (tmp_path / "ids.csv").write_text(f"{header}\na@x.org\nb@x.org\n")
    assert read_ids(tmp_path / "ids.csv") == ["a@x.org", "b@x.org"]


def test_row_numbers_beside_users_are_asked_about(tmp_path):
    (tmp_path / "ids.csv").write_text("id,user\n1,a@x.org\n2,b@x.org\n")
    with pytest.raises(InputError, match=r"--column 1 if 'id'.*--column 2 if 'user'"):
        read_ids(tmp_path / "ids.csv")
    assert read_ids(tmp_path / "ids.csv", "user") == ["a@x.org", "b@x.org"]


@pytest.mark.parametrize(
    ("text", "ids"), [("id,email\n7,a@x.org\n", ["7"]), ("ann\nb@x.org\n", ["ann", "b@x.org"])]
)
def test_where_the_list_cannot_tell_the_usual_reading_stays_with_a_warning(
    tmp_path, caplog, text, ids
):
    (tmp_path / "ids.csv").write_text(text)
    assert read_ids(tmp_path / "ids.csv") == ids
    assert "WARNING" in [record.levelname for record in caplog.records]
