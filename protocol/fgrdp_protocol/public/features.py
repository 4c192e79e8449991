"""Features: the things that an agent may or may not know, by name.

An agent lists its features when it enrols. It is told of a query only if it knows all that the
terms need. Of the optional features, a query then uses those that everyone who joined knows.
"""

from fgrdp_protocol.public.question import Terms
from fgrdp_protocol.stats import STATISTICS

Features = frozenset[str]

COMPACT, ROLES = "compact", "roles"
OPTIONAL = {
    COMPACT: "the old form, with a long roster and full rows",
    ROLES: "a design that is noisier at small budgets",
}
"""Each with what a query is left with, if it must do without. The others need `compact` too."""


def added_terms() -> list[str]:
    """Such a field is None and is not sent, unless it is in use. It is then a feature."""
    return [name for name, field in Terms.model_fields.items() if not field.is_required()]


def needed_for(terms: Terms) -> Features:
    in_use = (f"terms.{name}" for name in added_terms() if getattr(terms, name) is not None)
    return frozenset(
        [
            f"stat.{terms.stat}",
            *in_use,
            *STATISTICS[terms.stat].needs,
            *[COMPACT] * bool(terms.groups),
        ]
    )


def known_features() -> Features:
    stats = (f"stat.{name}" for name in STATISTICS)
    return frozenset([*OPTIONAL, *stats, *(f"terms.{name}" for name in added_terms())])


def usable(*known: Features) -> Features:
    """The optional features that a query among these agents can use."""
    shared = frozenset(OPTIONAL).intersection(*known)
    return shared if COMPACT in shared else frozenset()
