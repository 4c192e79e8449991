"""The `agent` container: take a seat, and host the shards that fall to it.

The replicas share one folder and nothing else. Each holds a lock on a file in `seats`, which the
kernel lets go when its process ends. So each can see who is seated, and of n replicas, the k-th
hosts every n-th shard from k on. When that changes, it kills its agent and starts another. An
agent may be killed at any moment, since it stores whatever it is about to send.

This imports nothing of fgrdp, so a spare replica costs next to nothing.
"""

import fcntl
import itertools
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import IO
from urllib.parse import urlsplit

VIEWS, SEATS = Path("views"), Path("seats")
OPEN = Path("open")
"""`setup` writes this, with what the network holds, once it has found nothing wrong."""
CAP = Path("cap")
"""And this, with each user's lifetime budget. Without it, the ledgers keep theirs."""
HEALTHY = Path(os.environ.get("FGRDP_HEALTH_FILE", "/tmp/healthy"))
ENROLLED = HEALTHY.with_name(f"enrolled-{HEALTHY.name}")
"""The agent creates this."""

TICK = 0.25
SETTLING = 1.5
"""Seconds for which the seats must stay the same. Replicas come and go in groups."""
PAUSE_AFTER_FAILURE = 15


def try_lock(path: Path, mode: int = fcntl.LOCK_EX) -> IO[str] | None:
    file = path.open("a")
    try:
        fcntl.flock(file, mode | fcntl.LOCK_NB)
    except BlockingIOError:
        file.close()
        return None
    return file


def seated() -> list[int]:
    """Looking takes a shared lock, so that two who look don't mistake each other for sitters."""
    numbers = []
    for path in SEATS.iterdir():
        if vacant := try_lock(path, fcntl.LOCK_SH):
            vacant.close()
        else:
            numbers.append(int(path.name))
    return sorted(numbers)


def current_cap() -> str:
    return CAP.read_text() if CAP.exists() else ""


def an_analyst_listens() -> bool:
    for url in map(urlsplit, os.environ["FGRDP_ANALYST"].split(",")):
        with suppress(OSError), socket.create_connection((url.hostname, url.port), 2):
            return True
    return False


class Hand(ExitStack):
    """Some shards, and the agent process that hosts them."""

    def __init__(self, shards: list[Path]) -> None:
        super().__init__()
        self.shards, self._unclaimed = shards, list(shards)
        self._agent, self._next_start, self.cap = None, 0.0, current_cap()

    @property
    def is_served(self) -> bool:
        return not self.shards or (self._agent is not None and ENROLLED.exists())

    def tend(self) -> None:
        # The replica that had a shard keeps this lock until its agent is gone.
        while self._unclaimed and (lock := try_lock(self._unclaimed[-1].with_suffix(".host"))):
            self.enter_context(lock)
            self._unclaimed.pop()
        if self._agent and self._agent.poll() is not None:
            self._stop()
            self._next_start = time.monotonic() + PAUSE_AFTER_FAILURE
            print(f"The agent has stopped. Trying again in {PAUSE_AFTER_FAILURE} s.", flush=True)
        is_due = self.shards and not self._unclaimed and time.monotonic() > self._next_start
        if is_due and not self._agent and an_analyst_listens():
            self._start()

    def close(self) -> None:
        """The agent goes before the locks do."""
        self._stop()
        super().close()

    def _start(self) -> None:
        ENROLLED.unlink(missing_ok=True)
        command = [sys.executable, "-m", "fgrdp", "agent", *self.shards]
        command += [f"--lifetime-epsilon={self.cap}"] if self.cap else []
        self._agent = agent = subprocess.Popen(
            [*command, "--simulated", "--exit-with-parent", "--touch-when-enrolled", ENROLLED],
            stdin=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )

        def relay() -> None:
            for line in agent.stderr:
                # This traffic never leaves Compose's own network.
                if "plain HTTP" not in line:
                    print(line, end="", flush=True)

        self._relay = threading.Thread(target=relay, daemon=True)
        self._relay.start()

    def _stop(self) -> None:
        if self._agent:
            with self._agent:
                self._agent.kill()
                self._relay.join()
            self._agent = None


def announce(agents: int, shards: int) -> None:
    url = f"http://127.0.0.1:{os.environ.get('FGRDP_PORT', 8000)}"
    hosts = "1 agent" if min(agents, shards) == 1 else f"{min(agents, shards)} agents"
    spare = f", and {agents - shards} to spare" if agents > shards else ""
    print(
        f"The network is ready: {OPEN.read_text()} on {hosts}{spare}.\n"
        f"  The analyst and its dashboard are at {url}\n"
        f"  A link that signs you in:  docker compose exec analyst fgrdp token --link {url}\n"
        "  A first query:             docker compose exec analyst fgrdp query\n"
        "  More agents, or fewer:     docker compose up -d --scale agent=N",
        flush=True,
    )


def serve(seat: IO[str], number: int) -> None:
    hand, dealt_for, is_announced = Hand([]), [], False
    table, since = [], time.monotonic()
    try:
        while True:
            if (now := seated() if OPEN.exists() else []) != table:
                table, since = now, time.monotonic()
            if (
                table != dealt_for or hand.cap != current_cap()
            ) and time.monotonic() > since + SETTLING:
                shards = sorted(path for path in VIEWS.glob("shard-*") if not path.suffix)
                own = shards[table.index(number) :: len(table)] if table else []
                if (own, current_cap()) != (hand.shards, hand.cap):
                    hand.close()
                    hand = Hand(own)
                dealt_for, is_announced = table, False
            hand.tend()

            # A seat says for which table its replica is ready, so the first can tell when all are.
            state = str(table) if table and table == dealt_for and hand.is_served else ""
            if state != Path(seat.name).read_text():
                Path(seat.name).write_text(state)
            if not state:
                HEALTHY.unlink(missing_ok=True)
            elif not HEALTHY.exists():
                HEALTHY.touch()
            should_announce = state and number == table[0] and not is_announced
            if should_announce and all((SEATS / str(n)).read_text() == state for n in table):
                announce(len(table), len(shards))
                is_announced = True
            # Everyone looks at every seat, so a larger table is looked at less often.
            time.sleep(TICK * (1 + len(table) / 20))
    finally:
        hand.close()


def main() -> None:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    SEATS.mkdir(exist_ok=True)
    for number in itertools.count():
        if seat := try_lock(SEATS / str(number)):
            serve(seat, number)


if __name__ == "__main__":
    main()
