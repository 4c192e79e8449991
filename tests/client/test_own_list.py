"""A person's own list: one more entry is at most one more friend, and she is told the rest."""

import gzip
import json
import logging
import os
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fgrdp_client.follows import Followers
from fgrdp_client.own_list import FileList
from fgrdp_client.views import Views
from fgrdp_protocol.errors import InputError
from fgrdp_protocol.public.invitations import Inviter
from fgrdp_reading.options import DETECT

HER = "ana@one.example"
INVITER = Inviter("a-token-for-the-tests")
FOLLOWS = "Account address,Show boosts\n"
ADDRESSES, ANY = ["u{}@x.org"], ["{}", "name{}", "u{}@x.org"]

# The ids that suit it, what stands before the entries, each entry, and what is between and after.
FORMS = {
    "lines": (ANY, "", "{}", "\n", "\n"),
    "lines under a title": (ANY, "# mine\nfriends\n", "{}", "\r\n", ""),
    "quoted lines": (ANY, "", '"{}"', "\n", "\n"),
    "spaces": (ANY, "", "{}", " ", "\n"),
    "commas": (ANY, "", "{}", ", ", "\n"),
    "quotes and commas": (ANY, "", '"{}"', ",", "\n"),
    "table": (ANY, "Saved list\n\nsince,friend,note\n", '2020,{},"a, b"', "\n", "\n"),
    "tabs": (ANY, "username\tsince\n", "{}\t2020", "\n", "\n"),
    "notes of two lines": (ANY, "note,friend\n", '"one\ntwo",{}', "\n", "\n"),
    "own ties": (ANY, "source,target\n", "HER,{}", "\n", "\n"),
    "mastodon": (ADDRESSES, FOLLOWS, "{},true", "\n", "\n"),
    "misskey": (ADDRESSES, "", "{},withReplies=false", "\n", "\n"),
    "contacts": (ADDRESSES, "Name,Labels,E-mail 1 - Value\n", "Cy,* myContacts,{}", "\n", "\n"),
    "mail": (ADDRESSES, "", "Cy Doe <{}>", "\n", "\n"),
    "twitter": (["{}"], "window.YTD.follower.part0 = [", '{{"accountId": "{}"}}', ",\n", "]"),
}
AWKWARD = ["NA", "#N/A", "1.2E+17", "7.0", "007", "(x", 'x"', '"x', "b\ab", "\0", "%x"]
AWKWARD += ["x" * 300, "friend", "\udce9", "[1", "<x", "sep=", "PK", "@Name1", "U1@X.org", "-"]


def views_of(path, user=HER, followers=None, folder=None):
    own = FileList(path, user, DETECT, followers, folder)
    return Views(path, INVITER.invite(user, 1), own=own)


def friends_in(views):
    views.refresh()
    [view] = views.by_user.values()
    return view.friends


@pytest.mark.parametrize("form", FORMS)
@given(data=st.data())
@settings(max_examples=40, deadline=None, derandomize=True)
def test_one_more_entry_changes_at_most_one_friend(form, data):
    kinds, before, entry, between, after = FORMS[form]
    kind, size = data.draw(st.sampled_from(kinds)), data.draw(st.sampled_from([4, 9, 50]))
    user, *ids = [kind.format(number) for number in range(size + 1)]
    odd = st.sampled_from(AWKWARD) | st.text("ab1.@_é", min_size=1, max_size=5)
    packed = data.draw(st.sampled_from([bytes, gzip.compress]))
    edits = data.draw(st.lists(st.tuples(odd | st.just(kind.format(99)), st.integers(-2, size))))

    def save():
        text = above + before + between.join(entries) + after + below
        file.write_bytes(packed(text.replace("HER", user).encode(errors="surrogateescape")))
        os.utime(file, (len(text), len(text)))

    with TemporaryDirectory() as folder:
        file, entries = Path(folder, "list.txt"), list(map(entry.format, ids))
        above = below = ""
        save()
        views = views_of(file, user)
        views.own.keep_in(Path(folder))
        friends = friends_in(views)
        assert friends == sorted(ids)
        for added, place in edits[:4]:
            # An entry also goes on a line of its own, above all the rest or below it.
            above += f"{entry.format(added)}\n" * (place == -2)
            below += f"\n{entry.format(added)}" * (place == -1)
            entries[place:place] = [entry.format(added)] * (place >= 0)
            save()
            earlier, friends = set(friends), friends_in(views)
            assert earlier <= set(friends) and len(friends) <= len(earlier) + 1
            assert added != kind.format(99) or added in friends
        assert FileList(file, user, DETECT, None, Path(folder), False).read() == friends


@given(
    st.lists(
        st.lists(
            st.sampled_from(
                ["bo", "@Bo", "bo@one.example", "@BO@one.example", "c@x.org", "C@x.org"]
            ),
            min_size=1,
        ),
        min_size=2,
        max_size=2,
    ),
    st.sampled_from(["mutual", "either"]),
)
@settings(max_examples=60, deadline=None, derandomize=True)
def test_one_more_follow_in_any_spelling_changes_at_most_one_friend(lists, ties):
    with TemporaryDirectory() as folder:
        files = [Path(folder, name) for name in ("a.txt", "b.txt")]
        for file, ids in zip(files, lists, strict=True):
            file.write_text("\n".join(["z@x.org", "y@x.org", *ids[1:]]))
        views = views_of(files[0], followers=Followers(files[1], ties))
        for file, ids in zip(files, lists, strict=True):
            earlier = set(friends_in(views))
            file.write_text(f"{file.read_text()}\n{ids[0]}")
            assert earlier <= (friends := set(friends_in(views))) and len(friends - earlier) <= 1


def test_a_bad_entry_is_skipped_and_she_is_told(tmp_path, caplog):
    caplog.set_level(logging.INFO, "fgrdp_client")
    (file := tmp_path / "list.txt").write_text("1\n2\n")
    views = Views(file, INVITER.invite("9", 1))
    file.write_bytes(b"1\n2\nNA\n3\n1.2E+17\nzo\xeb\n4 5\n")
    assert friends_in(views) == ["1", "2", "3"]
    for words in ("Took in", "4 entries were skipped", "line 3: 'NA'", "lost digits", "not utf-8"):
        assert words in caplog.text


def test_a_bad_id_in_an_edited_view_keeps_only_itself_out(tmp_path):
    view, file = {"user": "a", "level": 1, "invitation": "i"}, tmp_path / "view.json"
    file.write_text(json.dumps(view | {"friends": ["b"]}))
    views = Views(file)
    file.write_text(json.dumps(view | {"friends": ["b", None, "c", "", 7]}))
    assert friends_in(views) == ["b", "c", "7"]


def test_a_file_in_another_layout_is_settled_anew_only_when_she_names_it(tmp_path, caplog):
    (file := tmp_path / "list.csv").write_text("since,friend\n2020,b@x.org\n")
    views_of(file).own.keep_in(tmp_path)
    file.write_text(FOLLOWS + "c@x.org,true\n")
    (unnamed := FileList(file, HER, DETECT, None, tmp_path, was_named=False)).read()
    unnamed.tell()
    assert "name it again" in caplog.text
    assert friends_in(views_of(file, folder=tmp_path)) == ["c@x.org"]


@pytest.mark.parametrize(
    ("name", "text", "notice", "is_told"),
    [
        ("a.csv", FOLLOWS, True, True),
        ("a.csv", f"\ufeff# saved in May\n{FOLLOWS}b@x.org,true\n", True, True),
        ("following.csv", "b@x.org,withReplies=false\n", True, True),
        ("a.csv", "b@x.org,withReplies=false\n", True, False),
        ("mutual-follows.txt", "b@x.org\nc@x.org\n", False, False),
    ],
)
def test_no_entry_sways_what_the_analyst_is_told_of_direction(
    tmp_path, caplog, name, text, notice, is_told
):
    (file := tmp_path / name).write_text(text, "utf-8")
    (views := views_of(file)).own.tell()
    assert ("go one way" in caplog.text, views.own.is_one_way) == (notice, is_told)
    file.write_text(f"d@x.org{',withReplies=true' * notice}\n{text}", "utf-8")
    assert "d@x.org" in friends_in(views) and views.own.is_one_way == is_told


@pytest.mark.parametrize(
    ("following", "followers", "mutual"),
    [
        ("@Bo@x.org", "bo@x.org", "bo@x.org"),
        ("bo@one.example", "bo", "bo@one.example"),
        ("bo@xn--mnchen-3ya.example", "@bo@München.example", "bo@xn--mnchen-3ya.example"),
    ],
)
def test_one_person_in_two_spellings_is_one_friend(tmp_path, following, followers, mutual):
    (one := tmp_path / "a.csv").write_text(f"{FOLLOWS}{following},true\nb@x.org,true", "utf-8")
    (other := tmp_path / "b.txt").write_text(f"{followers}\nc@x.org\n", "utf-8")
    assert friends_in(views_of(one, followers=Followers(other))) == [mutual]
    assert len(friends_in(views_of(one, followers=Followers(other, "either")))) == 3


@pytest.mark.parametrize("second", ["a.csv", "a (1).csv"])
def test_her_follows_do_not_pass_for_her_followers(tmp_path, second):
    for name in ("a.csv", second):
        (tmp_path / name).write_text(f"{FOLLOWS}b@x.org,true\n")
    with pytest.raises(InputError, match="the same list"):
        views_of(tmp_path / "a.csv", followers=Followers(tmp_path / second))


@pytest.mark.parametrize(
    ("name", "text", "advice"),
    [
        ("pals.json", '{"pals": [{"name": "Bo"}]}', "one to a line"),
        ("followers.json", '[{"value": "bo"}]', "one to a line"),
        ("blocked_accounts.csv", "b@x.org\n", "blocked"),
    ],
)
def test_another_kind_of_export_is_refused_with_what_to_do(tmp_path, name, text, advice):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=advice):
        Views(tmp_path / name, INVITER.invite(HER, 1))
