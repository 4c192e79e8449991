"""The tables as they are today. Every change to them needs a migration."""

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

metadata = MetaData()

users = Table(
    "users",
    metadata,
    Column("id", Text, primary_key=True),
    Column("level", Integer, nullable=False),
    Column("credential_hash", LargeBinary, nullable=False),
    Column("invitation_serial", BigInteger, nullable=False),
    Column("session_hash", LargeBinary, nullable=False),
)

sessions = Table(
    "sessions",
    metadata,
    Column("hash", LargeBinary, primary_key=True),
    Column("last_seen", Double, nullable=False),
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
    # Her position in the rows round, her roster index in other rounds, and 0 while joining.
    Column("place", Integer, nullable=False),
    # A packed row, or 64-bit little-endian values; null if she declined.
    Column("body", LargeBinary),
    Index("ix_reports_place", "query_id", "round", "place"),
)
