"""Twelve people, each with her own `fgrdp join`, her own home folder and a Mastodon export."""

import csv
import io
import json
import math
import unicodedata
from contextlib import ExitStack

import networkx as nx
import pytest

import fgrdp as api
from fgrdp_server.api.problems import Problem
from tests.support.commands import fgrdp, fgrdp_json
from tests.support.network import TOKEN, Network, wait_for
from tests.support.processes import Process

IDS = [f"{name}@one.example" for name in ["zoë", "renée", *(f"user{n}" for n in range(10))]]
SPELLINGS = [
    str,
    str.upper,
    lambda id: f"@{id}",
    lambda id: f"@{id.title()}",
    lambda id: unicodedata.normalize("NFD", id),
]
FOLLOWS = nx.relabel_nodes(nx.gnp_random_graph(12, 0.6, seed=3, directed=True), IDS.__getitem__)
EXACT = 1e6
GENEROUS = ["--query-epsilon", EXACT, "--lifetime-epsilon", 100 * EXACT]


def counts(graph):
    return {
        "triangles": sum(nx.triangles(graph).values()) // 3,
        "edges": graph.number_of_edges(),
        "2-stars": sum(math.comb(degree, 2) for _, degree in graph.degree),
    }


def rounded(result):
    return {name: round(result["estimates"][name]["value"]) for name in counts(nx.Graph())}


class Person(ExitStack):
    def __init__(self, folder, id):
        super().__init__()
        self.id, self.home = id, folder / str(IDS.index(id))
        self.home.mkdir()
        self.log = self.home / "log"
        self.variables = {"HOME": str(self.home), "XDG_DATA_HOME": str(self.home / "data")}
        self.following = self._export("following_accounts.csv", FOLLOWS.successors(id))
        self.followers = self._export("followers.csv", FOLLOWS.predecessors(id))

    def _export(self, name, ids):
        first = IDS.index(self.id) + len(name)
        spelled = [SPELLINGS[n % len(SPELLINGS)](id) for n, id in enumerate(ids, first)]
        lines = [f"{id},true" for id in [*spelled, "outsider@two.example"]]
        (self.home / name).write_text("\n".join(["Account address,Show boosts", *lines]), "utf-8")
        return self.home / name

    def join(self, *arguments):
        self.close()
        self.log.write_text("")
        self.enter_context(Process(self.log, "join", *arguments, variables=self.variables))

    def hears(self, words):
        def said():
            log = self.log.read_text("utf-8")
            assert "Traceback" not in log, log
            return words in log

        return wait_for(said, seconds=120)

    def run(self, *arguments):
        return fgrdp(*arguments, **self.variables)

    def spent(self):
        return fgrdp_json("ledger", **self.variables)["spent"]


@pytest.fixture
def analyst(tmp_path):
    with (
        Network(tmp_path / "analyst", long_poll_seconds=1) as network,
        api.Analyst(network.url, TOKEN) as analyst,
    ):
        analyst.url = network.url
        yield analyst


def operator(analyst, *arguments):
    return fgrdp(*arguments, "--analyst", analyst.url, FGRDP_TOKEN=TOKEN)


@pytest.mark.timeout(600)
def test_twelve_members_join_decline_rename_and_leave(analyst, tmp_path):
    (tmp_path / "ids.txt").write_text("\n".join(IDS), "utf-8")
    invited = operator(analyst, "invite", "--from", tmp_path / "ids.txt").stdout
    invitations = {row["user"]: row["invitation"] for row in csv.DictReader(io.StringIO(invited))}
    with ExitStack() as stack:
        people = [stack.enter_context(Person(tmp_path, id)) for id in IDS]
        for each in people:
            way_in = ["--invitation", invitations[each.id], "--analyst", analyst.url]
            each.join(each.following, "--followers", each.followers, *way_in, *GENEROUS)
        assert all(each.hears("you are enrolled") for each in people)
        mutual = counts(FOLLOWS.to_undirected(reciprocal=True))
        result = analyst.query(epsilon=EXACT)
        assert rounded(result) == mutual
        assert not any("one way" in warning for warning in result["warnings"])
        assert people[0].hears("hides next to nothing of your list")

        # Everything else is remembered.
        for each in people:
            each.join("--ties", "either")
        either = FOLLOWS.to_undirected()
        for each in people:
            assert each.hears(f"{either.degree[each.id]} of your ")
        assert rounded(analyst.query(epsilon=EXACT)) == counts(either) != mutual

        careful, tidy, leaver = people[:3]
        careful.join("--query-epsilon", 4)
        tidy.join(tidy.following.rename(tidy.home / "following_accounts (1).csv"))
        assert "Your ledger is kept" in leaver.run("leave").stdout
        assert careful.hears("are members") and tidy.hears("of which 2e+06 is spent")
        assert tidy.hears("are members") and leaver.hears("You have left the network")
        preview = analyst.preview(epsilon=EXACT)
        assert (preview["enrolled"], preview["would_decline"]) == (11, 1)

        # Waiting for her would take longer than this test may run.
        result = analyst.query(epsilon=EXACT, deadline=3600)
        assert rounded(result) == counts(either.subgraph(set(IDS) - {careful.id, leaver.id}))
        assert careful.hears("the limit for one query is 4 (--query-epsilon)")
    assert [each.spent() for each in (careful, tidy, leaver)] == [2 * EXACT, 3 * EXACT, 2 * EXACT]
    listed = json.loads(operator(analyst, "members", "--json").stdout)
    assert [each["user"] for each in listed if each["status"] == "left"] == [leaver.id]


def test_a_new_invitation_id_or_analyst_gives_no_fresh_budget_unasked(analyst, tmp_path):
    first, second = analyst.invite(IDS[0])[IDS[0]], analyst.invite("new-name")["new-name"]
    with Person(tmp_path, IDS[0]) as her:
        her.join(her.following, "--invitation", first, "--analyst", analyst.url)
        assert her.hears("One query may cost up to 4") and her.hears("follows, which go one way")
        assert her.hears("none of your")
        warnings = " ".join(analyst.query(epsilon=3, stat="stars")["warnings"])
        assert "follows go one way" in warnings
        assert her.hears("That leaves 17 of your budget of 20")

        with Network(tmp_path / "another", long_poll_seconds=1) as another:
            her.join("--invitation", second, "--analyst", another.url)
            assert her.hears("You are new-name") and her.hears("of which 3 is spent")
            her.hears("you are enrolled")
            her.join("--fresh-budget")
            assert her.hears("of which 0 is spent")
    assert "a lasting tie has lost up to 3" in her.run("ledger").stdout


def test_a_ledger_that_fgrdp_agent_kept_is_moved_in(analyst, tmp_path):
    way_in = ["--invitation", analyst.invite(IDS[0])[IDS[0]], "--analyst", analyst.url]
    with Person(tmp_path, IDS[0]) as her:
        with Process(her.log, "agent", her.following, *way_in, "--simulated"):
            her.hears("enrolled")
            analyst.query(epsilon=2, stat="stars")
        # A try under another name is refused, and must not stand in the way afterwards.
        assert "another ledger" in her.run("join", her.followers, *way_in).stderr
        her.join(her.following, *way_in)
        assert her.hears("Moved your ledger") and her.hears("of which 2 is spent")
        assert her.hears("none of your")
        analyst.query(epsilon=1, stat="stars")
    assert fgrdp_json("ledger", her.following)["spent"] == 3


def test_leaving_while_the_analyst_is_away_holds_when_it_is_back(tmp_path):
    with Person(tmp_path, IDS[0]) as her:
        with Network(tmp_path / "analyst") as network, api.Analyst(network.url, TOKEN) as analyst:
            invitation = analyst.invite(IDS[0])[IDS[0]]
            her.join(her.following, "--invitation", invitation, "--analyst", network.url)
            her.hears("none of your")
        her.join()
        her.hears("Your budget is")
        assert "no more queries" in her.run("leave").stderr
        port = int(network.url.rpartition(":")[2])
        with Network(tmp_path / "analyst", port=port) as network:
            assert her.hears("You have left")
            assert network.http.get("/v1/members").json()[0]["status"] == "left"


def test_leaving_while_her_agent_waits_for_a_querys_terms_costs_her_nothing(tmp_path):
    with Person(tmp_path, IDS[0]) as her, Network(tmp_path / "analyst") as network:
        invitation, queries = (
            network.replica.members.invite([her.id])[her.id],
            network.replica.queries,
        )
        her.join(her.following, "--invitation", invitation, "--analyst", network.url)
        her.hears("none of your")

        def away(*_):
            raise Problem("storage-unavailable", "it is away")

        queries.known_announcement = network.replica.members.withdraw = away
        network.start(deadline=600)
        her.hears("still trying")
        assert "no more queries" in her.run("leave").stderr
        del queries.known_announcement, network.replica.members.withdraw
        assert her.hears("You have left") and her.spent() == 0


def test_she_is_told_of_edits_and_of_friends_who_become_members(analyst, tmp_path):
    invitations = analyst.invite(*IDS[:2])
    with Person(tmp_path, IDS[0]) as her, Person(tmp_path, IDS[1]) as friend:
        (file := her.home / "friends.txt").write_text(" ".join(f"u{n}@x.org" for n in range(50)))
        her.join(file, "--invitation", invitations[her.id], "--analyst", analyst.url)
        her.hears("none of your 50 friends")
        file.write_text(f"{file.read_text()}\nNA\n{friend.id}\n", "utf-8")
        assert her.hears("Took in the change") and her.hears("none of your 51 friends")
        friend.join(file, "--invitation", invitations[friend.id], "--analyst", analyst.url)
        assert her.hears("1 of your 51 friends is a member") and her.hears("line 2: 'NA'")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("join", "give FRIENDS and --invitation and --analyst"),
        ("join {list} --invitation {invitation}", "give --analyst"),
        ("join {list} --invitation {invitation} --analyst {url} --ties either", "--followers"),
        ("join {list} --invitation {invitation} --analyst {url} --renew often", "week"),
        ("join {list} --invitation {invitation} --analyst {url} --query-epsilon -1", "negative"),
        ("join {list} --invitation nonsense --analyst {url}", "invitation"),
        ("join {list} --mastodon --invitation {invitation} --analyst {url}", "either FRIENDS"),
        ("join --mastodon --invitation {invitation} --analyst {url}", "read:accounts"),
        ("leave", "not joined"),
        ("ledger", "no ledger"),
    ],
)
def test_bad_input_names_its_cause_and_stores_nothing(analyst, tmp_path, arguments, cause):
    her, invitation = Person(tmp_path, IDS[0]), analyst.invite(IDS[0])[IDS[0]]
    done = her.run(
        *arguments.format(list=her.following, invitation=invitation, url=analyst.url).split()
    )
    [message] = done.stderr.splitlines()
    assert done.returncode == 2 and cause in message
    assert not (her.home / "data").exists()


@pytest.mark.parametrize("ties", ["mutual", "either"])
def test_the_whole_graph_of_follows_is_read_as_its_members_would_read_it(tmp_path, ties):
    nx.write_edgelist(FOLLOWS, file := tmp_path / "follows.txt", data=False)
    expected = counts(FOLLOWS.to_undirected(reciprocal=ties == "mutual")).items()
    assert fgrdp_json("inspect", file, "--ties", ties).items() >= expected
    assert api.simulate(FOLLOWS, ties=ties)["exact"].items() >= expected


def test_mutual_ties_of_an_undirected_graph_are_refused_and_not_counted_as_none():
    with pytest.raises(api.InputError, match="leave out `ties`"):
        api.simulate(nx.karate_club_graph(), ties="mutual")
