"""What can go wrong, sorted by whose fault it is."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """The operator gave something unusable. The message names the cause and the mend."""


class RunError(RuntimeError):
    """The input was fine but the work could not be done. The message says why."""


class UnsafeRequest(Exception):
    """The analyst asked an agent for something that the protocol does not allow."""


@contextmanager
def explained(failure: str, mend: str = "", kind: type[Exception] = InputError) -> Iterator[None]:
    """Turn the operating system's refusal into one of these errors, with its cause."""
    try:
        yield
    except OSError as error:
        raise kind(f"{failure}: {error.strerror}{mend and '; '}{mend}") from None
