"""An analyst in memory who says whatever a test tells it to, and a real agent who hears it."""

import base64
import json
from contextlib import closing, contextmanager

import httpx

from fgrdp_client.agent import Agent
from fgrdp_client.ledger import Ledger
from fgrdp_client.ledger_file import opened_for_agent
from fgrdp_client.link import Link
from fgrdp_client.views import View, Views
from tests.support.boards import ROUNDS

QUERY = "0123456789abcdef"
ROSTER = ["ann", "bob", "cat", "dan", "eve", "fay"]
LEVELS = [1, 1, 1, 2, 2, 2]


def band(size, rows, counts):
    return {"size": size, "row_share": rows, "count_share": counts}


class GreedyAnalyst:
    """Starts out with a fair query. Tests edit `terms`, `plan`, `says` or `matrix`."""

    def __init__(self, protocol="scaled", strict_when="both"):
        relaxed_first = (protocol, strict_when) == ("scaled", "both")
        self.terms = {
            "protocol": protocol,
            "epsilon": ["1", "2"],
            "strict_when": strict_when,
            "stat": "triangles",
            "k": [2, 3],
            "degree_share": "1/10",
            "alpha": None,
            "max_degree": None,
        }
        self.plan = {
            "order": [3, 4, 5, 0, 1, 2] if relaxed_first else [0, 1, 2, 3, 4, 5],
            "bands": [band(6, "9/20", "9/20")],
            "max_degree": None if protocol == "scaled" else 3,
        }
        self.says = {
            "joining": {"round": "joining", "terms": self.terms},
            "degrees": {"round": "degrees", "roster": list(ROSTER), "levels": list(LEVELS)},
            "rows": {"round": "rows", "plan": self.plan},
            "counts": {"round": "counts", "missing_rows": []},
        }
        self.matrix = lambda size: httpx.Response(206, content=b"\xa5" * size)
        self.directory, self.open = b"", []
        self.requests, self.reports = [], []

    def ask(self, agent, *rounds, query=QUERY):
        """Open each round in turn. Gives the rounds in which the agent sent anything."""
        before = len(self.reports)
        for round_ in rounds or ROUNDS:
            self.open = [{"id": query, "round": round_}]
            agent.step()
        return [round_ for round_, _ in self.reports[before:]]

    def end(self, agent):
        self.open = []
        agent.step()

    def released(self, round_):
        """Everything that the agent has sent in a round, without the credential."""
        return [
            base64.b64decode(report["row"]) if "row" in report else report.get("values", "declined")
            for each, report in self.reports
            if each == round_
        ]

    def __call__(self, request):
        path = request.url.path.split("/")
        self.requests.append((request.method, request.url.path, request.headers.get("range")))
        if path[-1] == "work":
            return httpx.Response(200, json={"cursor": "", "queries": self.open})
        if path[-1] == "directory":
            start, stop = (8 * int(request.url.params[name]) for name in ("start", "stop"))
            return httpx.Response(200, content=self.directory[start:stop])
        if path[-1] == "matrix":
            first, last = request.headers["range"].removeprefix("bytes=").split("-")
            return self.matrix(int(last) - int(first) + 1)
        if path[-2] == "rounds":
            said = self.says[path[-1]]
            return httpx.Response(200, content=said if type(said) is bytes else json.dumps(said))
        if path[-1] == "reports":
            self.reports += [(path[-2], each) for each in json.loads(request.content)["reports"]]
        return httpx.Response(200, json={"refused": []})


@contextmanager
def anns_agent(analyst, folder, friends=("bob", "cat", "dan"), is_simulated=True, user="ann"):
    """Gives the agent and its ledger. Entering again with the same folder is a restart."""
    folder.mkdir(exist_ok=True)
    view = View(user=user, level=1, invitation="an-invitation", friends=list(friends))
    (folder / "ann.json").write_text(view.model_dump_json())
    # The transport answers in memory, so nothing connects to this address.
    with (
        opened_for_agent(folder / "state") as database,
        closing(Link("http://127.0.0.1", transport=httpx.MockTransport(analyst))) as link,
    ):
        ledger = Ledger(database)
        agent = Agent(Views(folder / "ann.json"), ledger, link, is_simulated=is_simulated)
        agent.enrol()
        yield agent, ledger
