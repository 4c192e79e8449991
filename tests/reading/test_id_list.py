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
