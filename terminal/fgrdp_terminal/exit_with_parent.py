"""Ending with the `fgrdp run` that started this process, even if that one is killed outright."""

import os
import threading


def exit_when_parent_does() -> None:
    """The parent holds the other end of standard input, and never writes to it."""

    def watch() -> None:
        os.read(0, 1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
