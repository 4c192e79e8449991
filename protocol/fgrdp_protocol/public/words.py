"""How a statistic describes itself to people. Every command loads this, so it loads nothing."""

from dataclasses import dataclass

JOINING, DEGREES, ROWS = "joining", "degrees", "rows"
"""The rounds that any statistic may use. A rows round makes the matrix, for later ones to read."""


@dataclass(frozen=True)
class RoundWords:
    name: str
    purpose: str
    """For the operator."""
    sent: str
    """Ends the sentence "Your agent sent …", for a member."""


SHARED_ROUNDS = (
    RoundWords(JOINING, "Each user charges her ledger, or declines.", "your answer"),
    RoundWords(
        DEGREES,
        "She sends her number of friends, with noise.",
        "your number of friends, with noise added",
    ),
    RoundWords(
        ROWS,
        "She sends her ties, with bits flipped at random.",
        "a row of bits about who your friends are, each of which may be flipped",
    ),
)


@dataclass(frozen=True)
class Figure:
    """One of a result's estimates. In its name and meaning, {k} stands for any size."""

    name: str
    meaning: str
    is_ratio: bool = False
    is_signed: bool = False
    """Whether a value below zero is a finding too."""
    may_lead: bool = True
    """Whether it may stand for the whole result in a list."""


@dataclass(frozen=True)
class Statistic:
    name: str
    """The value of `stat`."""
    title: str
    topic: str
    """Ends the sentence "The query asks …", for a member."""
    figures: tuple[Figure, ...]
    """The headline first."""
    rounds: tuple[RoundWords, ...] = ()
    """Its own, besides the shared ones."""
    protocols: tuple[str, ...] = ("scaled",)
    options: tuple[str, ...] = ()
    """Which of a question's `k`, `alpha` and `max_download` it uses."""
    short_title: str = ""
    hint: str = ""
    """For an operator who is choosing."""
    unasked: str = ""
    """Why a round may ask fewer users than answered the one before."""
    gives_distribution: bool = False
    """Whether the whole degree distribution comes with it, under its first protocol."""
    is_of_groups: bool = False
    """It needs groups, and is about all of them together. Any other is counted within each."""
    needs: tuple[str, ...] = ()
    """The optional features that it cannot do without."""
