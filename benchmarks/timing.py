"""Can the times of a lone agent's requests tell 10 friends from 2,000?

An analyst in memory puts its user first among 12,000, with short rows, and times every gap between
the agent's requests. A rank test on each gap then looks for any difference. The same is done for an
agent that does not wait, to show that the test can find one. Last, it answers for as many
friends as a slot should hide: 10,000 for triangles, and 2,000 for 4-cycles in the largest network.
"""

import logging
import tempfile
import time
from contextlib import closing
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import httpx
import numpy as np
from judging import Figure, judge
from scipy.stats import mannwhitneyu

from fgrdp.audit.hosted_noise import ScriptedAnalyst, scripted_analyst
from fgrdp.audit.stories import name_of, story_of
from fgrdp_client.agent import Agent
from fgrdp_client.ledger import Ledger
from fgrdp_client.ledger_file import opened_for_agent
from fgrdp_client.link import Link
from fgrdp_client.views import View, Views, write_views
from fgrdp_protocol.public.order import arrange
from fgrdp_protocol.release.rounds import asked_in
from fgrdp_protocol.stats.cycles import MOST_USERS
from fgrdp_protocol.stats.cycles.release import Range

USERS, QUERIES, FALSE_ALARM = 12_000, 20, 0.001
TRIANGLES = scripted_analyst(USERS)


def asking_for_cycles() -> ScriptedAnalyst:
    """One user counts, and all the others publish."""
    levels, roles = np.full(MOST_USERS, 2), [(0.0, 1.0), (1.0, 0.0)]
    order = arrange(levels, np.ones_like(levels), 0, strict_first=True)
    story = story_of("scaled", "both", "4-cycles", roles, levels, placed=order, cuts=[1], leading=1)
    return ScriptedAnalyst(replace(story, decoding=Range(scale=100, height=1)))


def gaps(friends: int, is_simulated: bool, analyst: ScriptedAnalyst = TRIANGLES) -> np.ndarray:
    times, order = [], analyst.story.boards["rows"].plan.order.tolist()

    def handle(request: httpx.Request) -> httpx.Response:
        times.append(time.perf_counter())
        return analyst(request)

    with tempfile.TemporaryDirectory() as name:
        ids, folder = [name_of(user) for user in order[: friends + 1]], Path(name)
        write_views(
            folder / "view.json", [View(user=ids[0], level=2, invitation="", friends=ids[1:])]
        )
        link = Link("http://127.0.0.1", transport=httpx.MockTransport(handle))
        with closing(link), opened_for_agent(folder / "state") as database:
            (ledger := Ledger(database)).set_limits(cap=Fraction(3))
            agent = Agent(Views(folder / "view.json"), ledger, link, is_simulated=is_simulated)
            agent.enrol()
            for round_, board in analyst.story.boards.items():
                assert analyst.ask(agent, 0, round_) or order[0] not in asked_in(board)
            analyst.work = []
            agent.step()
            agent.step()
    return np.diff(times[1:])


def compare(is_simulated: bool) -> float:
    """The smallest p-value, corrected for the number of gaps."""
    sizes = np.random.default_rng(0).permutation([10, 2000] * QUERIES)
    measured = np.array([gaps(size, is_simulated) for size in sizes])
    few, many = measured[sizes == 10], measured[sizes == 2000]
    p = min(mannwhitneyu(few, many).pvalue.min() * few.shape[1], 1)
    apart = np.abs(np.median(few, axis=0) - np.median(many, axis=0)).max()
    who = "not waiting" if is_simulated else "waiting"
    print(
        f"{who}: p = {p:.2g}; the medians of a gap differ by up to {1000 * apart:.2f} ms",
        flush=True,
    )
    return float(p)


def against_slot(what: str, friends: int, analyst: ScriptedAnalyst) -> Figure:
    work, slot = gaps(friends, True, analyst).max(), gaps(10, False, analyst).max()
    name = f"seconds for {what} with {friends:,} friends, against the slot"
    return Figure(name, float(work), most=float(slot), style=".1f")


def main() -> None:
    logging.basicConfig(level=logging.WARNING)
    hasty, waiting = compare(True), compare(False)
    figures = [
        Figure("p, for an agent that does not wait", hasty, most=FALSE_ALARM),
        Figure("p, for an agent that waits", waiting, least=FALSE_ALARM),
        against_slot("triangles", 10_000, TRIANGLES),
        against_slot("4-cycles", 2000, asking_for_cycles()),
    ]
    judge("timing", figures)


if __name__ == "__main__":
    main()
