"""Does a member's 500th query take her longer to join than her first?

She has 2,000 friends, and does not wait out her slots, which would hide any difference. So that the
machine's swings fall on both alike, her joins take turns with those of fresh ledgers.
"""

import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from fractions import Fraction
from pathlib import Path
from statistics import median

import httpx
from judging import Figure, judge

from fgrdp.audit.hosted_noise import scripted_analyst
from fgrdp.audit.stories import name_of
from fgrdp_client.agent import Agent
from fgrdp_client.ledger import Ledger
from fgrdp_client.ledger_file import FILE_NAME, opened_for_agent
from fgrdp_client.link import Link
from fgrdp_client.views import View, Views, write_views

FRIENDS, QUERIES, TURNS = 2000, 500, 30
ANALYST = scripted_analyst(40)


@contextmanager
def member() -> Iterator[tuple[Agent, Path]]:
    with tempfile.TemporaryDirectory() as name:
        folder, her = Path(name), name_of(0)
        friends = [name_of(n) for n in range(20, 20 + FRIENDS)]  # Two before 20 are spelled alike.
        write_views(folder / "view.json", [View(user=her, level=1, invitation="", friends=friends)])
        link = Link("http://127.0.0.1", transport=httpx.MockTransport(ANALYST))
        with closing(link), opened_for_agent(folder / "state") as database:
            (ledger := Ledger(database)).set_limits(cap=Fraction(10**6), renewal=365 * 86400)
            agent = Agent(Views(folder / "view.json"), ledger, link, is_simulated=True)
            agent.enrol()
            yield agent, folder / "state" / FILE_NAME


def join(agent: Agent, query: int) -> float:
    started = time.perf_counter()
    assert ANALYST.ask(agent, query, "joining")[0]["values"]
    taken = time.perf_counter() - started
    for round_ in ("degrees", "rows"):
        ANALYST.ask(agent, query, round_)
    ANALYST.work = []
    agent.step()
    return taken


def main() -> None:
    first, last = [], []
    with member() as (veteran, ledger):
        for query in range(QUERIES - 1):
            join(veteran, query)
        size = ledger.stat().st_size
        for turn in range(TURNS):
            with member() as (newcomer, _):
                first.append(join(newcomer, 0))
            last.append(join(veteran, QUERIES + turn))
    print(f"first: {1000 * median(first):.1f} ms; later: {1000 * median(last):.1f} ms")
    figures = [
        Figure("the 500th join, against the first", median(last) / median(first), most=1.5),
        Figure("the ledger's bytes for each query", size / QUERIES, most=1000),
    ]
    judge("joins", figures)


if __name__ == "__main__":
    main()
