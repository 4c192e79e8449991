import gzip
import json
import subprocess
import sys

import openpyxl
import pytest

from fgrdp_protocol.errors import InputError
from fgrdp_reading.friends import read_friend_list
from fgrdp_reading.options import ReadOptions

MASTODON = "Account address,Show boosts,Notify on new posts,Languages\n"


@pytest.fixture
def read(tmp_path):
    def read(contents, user="me", **options):
        path = tmp_path / "friends.txt"
        path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
        return read_friend_list(path, ReadOptions(**options), user=user)

    return read


@pytest.mark.parametrize(
    ("user", "friends"),
    [("me", ["ann", "bob"]), ("1", ["17", "4"]), ("me@x.org", ["ann@x.org", "bob@y.org"])],
)
@pytest.mark.parametrize(
    "form",
    [
        "{0}\n{1}\n",
        "{1}\r\n\r\n  {0}  \r\n{1}\r\n{me}",
        "# my friends\n{0}\n{1}\n",
        "{0} {1}",
        "{0}, {1}\n",
        "{0};{1};",
        "{0}\t{1}",
        "{0},\n{1},\n",
        '"{0}"\n"{1}"\n',
        "friend\n{0}\n{1}\n",
        "My friends\n{0}\n{1}\n",
        "Friends:\n{0}\n{1}\n",
        "since,friend_id\n2020,{0}\n2021,{1}\n",
        "{0},2024-01-01\n{1},2024-02-01\n",
        "Exported list\n\nusername,note\n{0},hi\n{1},\n",
        "source,target\n{me},{0}\n{1},{me}\n",
        "{me} {0}\n{me} {1}\n",
        MASTODON + '{0},true,false,\n{1},true,false,"en, de"\n',
    ],
)
def test_a_list_is_read_however_it_was_saved(read, user, friends, form):
    assert read(form.format(*friends, me=user), user) == friends


@pytest.mark.parametrize(
    "contents", ["", "\n\n", "# nobody yet\n", "friends\n", "friend,since\n", MASTODON]
)
def test_she_may_have_no_friends(read, contents):
    assert read(contents) == []


@pytest.mark.parametrize(
    ("contents", "user", "friends"),
    [
        ("Ann Lee\nBob\n", "Cy", ["Ann Lee", "Bob"]),
        ("Ann Lee\n", "Cy Doe", ["Ann Lee"]),
        ("Ann Lee, Bob Ray", "Cy Doe", ["Ann Lee", "Bob Ray"]),
        ("user1\nuser2\n", "user3", ["user1", "user2"]),
        ("ann\nfriend\nbob\n", "me", ["ann", "bob", "friend"]),
        ("ann\nbob@y.org\n", "me", ["ann", "bob@y.org"]),
        ("17.0\n4.0\n", "1", ["17", "4"]),
        ("007\n012\n", "001", ["007", "012"]),
        ("id,name\n4,ann\n", "1", ["4"]),
        ("id,name\n4,ann\n", "me", ["ann"]),
        ("Name,E-mail\nAnn Lee,ann@x.org\n", "me@x.org", ["ann@x.org"]),
        (gzip.compress("zoe\u0308\n".encode("utf-16")), "me", ["zo\u00eb"]),
    ],
)
def test_ids_keep_their_meaning(read, contents, user, friends):
    assert read(contents, user) == friends


CONTACTS = "First Name,Notes,Labels,E-mail 1 - Label,E-mail 1 - Value,E-mail 2 - Value\n"


@pytest.mark.parametrize(
    "contents",
    [
        CONTACTS
        + "Cy,,* myContacts,,,\nAnn,,* myContacts,Home,ann@x.org,\nBob,,,,bob@y.org,b@z.org",
        CONTACTS + 'Ann,"one\ntwo, three\nfour",* myContacts,,ann@x.org,\nBob,,,,bob@y.org,\n',
        "Friends,ann@x.org\nFriends,bob@y.org\n",
        'Note:\n"Some, not all"\n\nName,URL,Email Address\nCy,https://x.org/c,\nA,,ann@x.org\nB,,bob@y.org',
        'Ann Lee <ann@x.org>\n"Ray, Bob" <bob@y.org>\n',
        "Ann Lee <ann@x.org>, Bob <bob@y.org>",
        "ann@x.org,withReplies=false\nbob@y.org,withReplies=true\n",
    ],
    ids=range(7),
)
def test_exports_of_contacts_are_read(read, contents):
    assert read(contents, "me@x.org") == ["ann@x.org", "bob@y.org"]


@pytest.mark.parametrize("between", [" ", ",", "; ", "\t"])
@pytest.mark.parametrize("form", ["{}", "name{}", "u{}@x.org"])
def test_a_long_line_of_ids_with_one_more_below_it_is_read_whole(read, between, form):
    user, *ids = [form.format(number) for number in range(52)]
    assert read(between.join(ids[1:]) + "\n" + ids[0], user) == sorted(ids)


def test_a_workbook_is_read(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Friend"], [17], [4]):
        book.active.append(row)
    book.save(tmp_path / "friends.xlsx")
    assert read_friend_list(tmp_path / "friends.xlsx", user="1") == ["17", "4"]


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        ("ann,bob\ncy,dee\n", "line 1: .*--columns"),
        ("source,target\nme,ann\nann,bob\n", "line 1: .*--columns"),
        ("Ann Lee\n", "line 1: .*--delimiter"),
        ("BEGIN:VCARD\nEMAIL:ann@x.org\nEND:VCARD\n", "vCard.*CSV"),
        ("Account address,Hide notifications\nann@x.org,true\n", "muted"),
        ('["ann", "bob"]', "JSON"),
    ],
)
def test_a_doubtful_list_is_refused(read, contents, message):
    with pytest.raises(InputError, match=f"friends.txt.*{message}"):
        read(contents)


def test_flags_settle_the_column_and_the_header(read):
    assert read("wer,wo\nann,here\n", columns=("wer",)) == ["ann"]
    assert read("ann,bob\ncy,dee\n", columns=(2,)) == ["bob", "dee"]
    assert read("contact\nann\n", header=False) == ["ann", "contact"]


def archive(part, *accounts):
    entries = [{part: {"accountId": each, "userLink": "https://x.example"}} for each in accounts]
    return f"window.YTD.{part}.part0 = {json.dumps(entries, indent=2)}"


@pytest.mark.parametrize("part", ["following", "follower"])
def test_a_twitter_archive_gives_its_account_numbers(read, part):
    long = "1234567890123456789"
    assert read(archive(part, "42", long, "1"), "1") == [long, "42"]
    assert read(archive(part), "1") == []


@pytest.mark.parametrize(
    ("contents", "user", "message"),
    [
        (archive("block", "42"), "1", "'block' list"),
        (archive("following", "42")[:-9], "1", "cut short"),
        (archive("following", "42"), "ann", "account numbers"),
    ],
)
def test_an_archive_that_gives_no_friends_is_refused(read, contents, user, message):
    with pytest.raises(InputError, match=f"friends.txt.*{message}"):
        read(contents, user)


@pytest.mark.parametrize(
    ("user", "friend"),
    [
        ("did:plc:me", "did:web:ann.example"),
        ("me.sky.example", "ann.sky.example"),
        ("me@x.org", "ann@x.org"),
        ("1", "ann.sky.example"),
    ],
)
def test_the_column_is_the_one_whose_ids_are_like_her_own(read, user, friend):
    contents = "posts,did,handle,inbox\n31,did:web:ann.example,ann.sky.example,ann@x.org\n"
    assert read(contents, user) == [friend]


@pytest.mark.parametrize("form", ["{}@x.org", "https://x.org/{}", "did:plc:{}"])
@pytest.mark.parametrize("name", ["friend", "friend_id", "username", "Account address"])
@pytest.mark.parametrize("other", ["referrer", "introduced by", "referrer_did", "sponsor_url"])
def test_someone_elses_address_does_not_outweigh_the_named_column(read, form, name, other):
    rows = [(name, other), ("ann", form.format("cy")), ("bob", form.format("dee"))]
    for order in (1, -1):
        contents = "".join(",".join(row[::order]) + "\n" for row in rows)
        assert read(contents, form.format("me")) == ["ann", "bob"]


@pytest.mark.parametrize(
    ("contents", "user", "friends"),
    [
        ("id,referrer\ndid:plc:ann,did:plc:cy\n", "did:plc:me", ["did:plc:ann"]),
        ("id,referrer\nann,https://x.org/cy\n", "https://x.org/me", ["ann"]),
        ("name,since\nann,2020\n", "did:plc:me", ["ann"]),
        ("ann,2020\nbob,2021\n", "https://x.org/me", ["ann", "bob"]),
        ("friend,did\nann,did:plc:ann\n", "did:plc:me", ["did:plc:ann"]),
        ("username,Profile URL\nann,https://x.org/a\n", "https://x.org/me", ["https://x.org/a"]),
        ("name,wo\nAnn Lee,https://x.org/a\n", "https://x.org/me", ["https://x.org/a"]),
        ("ann,did:plc:ann\nbob,did:plc:bob\n", "did:plc:me", ["did:plc:ann", "did:plc:bob"]),
    ],
)
def test_a_user_known_by_a_link_or_a_did_gets_the_right_column(read, contents, user, friends):
    assert read(contents, user) == friends


def test_a_handle_starts_with_an_at_sign_only_if_hers_does(read):
    contents = "@ann@x.org\nann@x.org\n@me@x.org\n@bob\n"
    assert read(contents, "me@x.org") == ["@bob", "ann@x.org"]
    assert read(contents, "@me@x.org") == ["@ann@x.org", "@bob", "ann@x.org"]


def test_a_friend_list_loads_no_heavy_library():
    script = """
import sys
from fgrdp_reading.friends import read_friend_list
heavy = {"networkx", "numpy", "openpyxl", "pandas", "pyarrow", "scipy"}
print(read_friend_list("-", user="me"), heavy & set(sys.modules))
"""
    result = subprocess.run([sys.executable, "-c", script], input=b"ann\n", capture_output=True)
    assert result.stdout.strip() == b"['ann'] set()", result.stderr
