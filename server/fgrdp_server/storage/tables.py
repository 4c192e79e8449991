"""The tables as they are today. Every change to them needs a migration."""

from collections.abc import Iterable
from functools import lru_cache

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Double,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
)

REVISION = "0004"
"""The migration that leads to these tables."""

metadata = MetaData()


def packed_features(features: Iterable[str]) -> str:
    return ",".join(sorted(features))


@lru_cache(maxsize=256)
def features_in(packed: str) -> frozenset[str]:
    return frozenset(packed.split(","))


users = Table(
    "users",
    metadata,
    Column("id", Text, primary_key=True),
    Column("level", Integer, nullable=False),
    Column("credential_hash", LargeBinary, nullable=False),
    Column("invitation_serial", BigInteger, nullable=False),
    # Empty once she has left or was removed. If she was removed, so is her credential's hash.
    Column("session_hash", LargeBinary, nullable=False),
    Index("ix_users_session", "session_hash", "level"),
)

# A row for each enrolment: the keys of its new users, and the entry at which they start.
directory = Table(
    "directory",
    metadata,
    Column("start", Integer, primary_key=True, autoincrement=False),
    Column("packed", LargeBinary, nullable=False),
    # Random. While it is there, so is all that came before it.
    Column("stamp", BigInteger),
)

# For each id, the serial of its latest invitation, and the last serial that no longer works.
invitations = Table(
    "invitations",
    metadata,
    Column("user_id", Text, primary_key=True),
    Column("issued", BigInteger, nullable=False),
    Column("revoked", BigInteger, nullable=False),
)

sessions = Table(
    "sessions",
    metadata,
    Column("hash", LargeBinary, primary_key=True),
    Column("last_seen", Double, nullable=False),
    Column("standing", Text),
    # One of its users has gone, so the agent must enrol again.
    Column("is_ended", Boolean),
    # Those that the agent knows.
    Column("features", Text),
    # Its longest recent absence in seconds, and when one like it last ended.
    Column("away", Double),
    Column("back_at", Double),
    # The length of the directory once its newest user was in it.
    Column("entry", Integer),
)

# The latest mark of the ledger that holds a credential.
marks = Table(
    "marks",
    metadata,
    Column("credential_hash", LargeBinary, primary_key=True),
    Column("serial", BigInteger, nullable=False),
    Column("nonce", Text, nullable=False),
    Column("spent", Text, nullable=False),
)

queries = Table(
    "queries",
    metadata,
    Column("id", Text, primary_key=True),
    Column("status", Text, nullable=False, index=True),
    Column("question", Text, nullable=False),
    Column("created_at", Double, nullable=False, index=True),
    Column("ended_at", Double),
    Column("is_purged", Boolean, nullable=False),
    Column("result", Text),
    Column("error", Text),
    Column("picture", Text),
    # Those who joined with agents that lack an optional feature.
    Column("old_agents", Integer, nullable=False, server_default="0"),
    # The most of the matrix that a user may have to fetch.
    Column("download", BigInteger),
    # While too few users are online for it, agents are not told of it.
    Column("is_held", Boolean),
    # The warnings about who joined, as a JSON list.
    Column("notes", Text),
    # For forecasts, once it is done.
    Column("degree_law", Text),
    # Those that an agent must know, to be told of the query.
    Column("features", Text),
    # A session with a later entry is not told of it, since the query would grow too large.
    Column("last_entry", Integer),
    # Members are seldom online, so a round that adds little is left out.
    Column("spares_visits", Boolean),
    # A `RosterSummary`, once it is done.
    Column("roster", Text),
    Column("is_shared", Boolean),
)

# For each query that got past joining, a bit for each entry of the directory, packed and deflated.
rosters = Table(
    "rosters",
    metadata,
    Column("query_id", Text, primary_key=True),
    Column("entries", Integer, nullable=False),
    Column("joined", LargeBinary, nullable=False),
)

# For a query with groups, as JSON: the operator's labels, and then the groups' names and warnings.
groupings = Table(
    "groupings",
    metadata,
    Column("query_id", Text, primary_key=True),
    Column("labels", Text, nullable=False),
    Column("names", Text),
)

rounds = Table(
    "rounds",
    metadata,
    Column("query_id", Text, primary_key=True),
    Column("name", Text, primary_key=True),
    Column("opened_at", Double, nullable=False),
    Column("deadline", Double, nullable=False),
    Column("closed_at", Double),
    Column("asked", Integer, nullable=False),
    Column("reported", Integer, nullable=False),
    Column("declined", Integer, nullable=False),
    Column("declined_by", Text, nullable=False),
    Column("bytes_received", BigInteger, nullable=False),
    Column("bytes_sent", BigInteger, nullable=False),
)

announcements = Table(
    "announcements",
    metadata,
    Column("query_id", Text, primary_key=True),
    Column("round", Text, primary_key=True),
    Column("digest", Text, nullable=False),
    Column("body", LargeBinary, nullable=False),
)

reports = Table(
    "reports",
    metadata,
    Column("query_id", Text, primary_key=True),
    Column("round", Text, primary_key=True),
    Column("user_id", Text, primary_key=True),
    # Her row's slot in the rows round, her roster index in other rounds, and 0 while joining.
    Column("place", Integer, nullable=False),
    # A packed row, or 64-bit little-endian values; null if she declined.
    Column("body", LargeBinary),
)

# The matrix, once the rows round has closed, in blocks of 2²⁰ bytes.
blocks = Table(
    "blocks",
    metadata,
    Column("query_id", Text, primary_key=True),
    Column("number", Integer, primary_key=True, autoincrement=False),
    Column("body", LargeBinary, nullable=False),
)
