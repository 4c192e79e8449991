"""Format version 2: the directory, published matrices, and more on sessions and queries."""

import json

import sqlalchemy as sa
from alembic import op

from fgrdp_protocol.public.directory import keys_in, new_keys

revision = "0002"
down_revision = "0001"

_BLOCK = 1 << 20


def upgrade() -> None:
    directory = op.create_table(
        "directory",
        sa.Column("start", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("packed", sa.LargeBinary, nullable=False),
    )
    if ids := sorted(op.get_bind().scalars(sa.text("SELECT id FROM users"))):
        keys, is_free = new_keys(ids, keys_in(b""))
        op.bulk_insert(directory, [{"start": 0, "packed": keys[is_free].astype("<i8").tobytes()}])
    op.create_index("ix_users_session", "users", ["session_hash", "level"])
    op.add_column("sessions", sa.Column("form", sa.Integer, nullable=False, server_default="1"))
    op.add_column("queries", sa.Column("form", sa.Integer, nullable=False, server_default="1"))
    op.add_column(
        "queries", sa.Column("old_agents", sa.Integer, nullable=False, server_default="0")
    )
    op.add_column("sessions", sa.Column("standing", sa.Text))
    op.add_column("sessions", sa.Column("is_ended", sa.Boolean))
    op.add_column("queries", sa.Column("download", sa.BigInteger))
    op.add_column("queries", sa.Column("is_held", sa.Boolean))
    op.add_column("queries", sa.Column("notes", sa.Text))
    op.add_column("queries", sa.Column("degree_law", sa.Text))
    _publish_matrices()
    op.drop_index("ix_reports_place", "reports")


def _publish_matrices() -> None:
    """Version 1 served a matrix straight from its rows, which were all full and in the order."""
    blocks = op.create_table(
        "blocks",
        sa.Column("query_id", sa.Text, primary_key=True),
        sa.Column("number", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("body", sa.LargeBinary, nullable=False),
    )
    connection = op.get_bind()
    closed = sa.text(
        "SELECT id, question, asked FROM queries JOIN rounds ON query_id = id "
        "WHERE name = 'rows' AND closed_at IS NOT NULL AND NOT is_purged"
    )
    sent = sa.text("SELECT place, body FROM reports WHERE query_id = :query AND round = 'rows'")
    for query, question, users in connection.execute(closed).all():
        rows: dict[int, bytes | None] = dict(connection.execute(sent, {"query": query}).all())
        lengths = range(users)[:: -1 if json.loads(question)["protocol"] == "scaled" else 1]
        matrix = b"".join(rows.get(at) or bytes((bits + 7) // 8) for at, bits in enumerate(lengths))
        for number, start in enumerate(range(0, len(matrix), _BLOCK)):
            block = {"query_id": query, "number": number, "body": matrix[start : start + _BLOCK]}
            op.bulk_insert(blocks, [block])
