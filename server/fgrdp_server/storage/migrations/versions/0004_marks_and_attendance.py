"""Format version 4: marks, absences, invitations, and queries' users and groups."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.create_table(
        "marks",
        sa.Column("credential_hash", sa.LargeBinary, primary_key=True),
        sa.Column("serial", sa.BigInteger, nullable=False),
        sa.Column("nonce", sa.Text, nullable=False),
        sa.Column("spent", sa.Text, nullable=False),
    )
    op.create_table(
        "rosters",
        sa.Column("query_id", sa.Text, primary_key=True),
        sa.Column("entries", sa.Integer, nullable=False),
        sa.Column("joined", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "groupings",
        sa.Column("query_id", sa.Text, primary_key=True),
        sa.Column("labels", sa.Text, nullable=False),
        sa.Column("names", sa.Text),
    )
    op.create_table(
        "invitations",
        sa.Column("user_id", sa.Text, primary_key=True),
        sa.Column("issued", sa.BigInteger, nullable=False),
        sa.Column("revoked", sa.BigInteger, nullable=False),
    )
    op.add_column("directory", sa.Column("stamp", sa.BigInteger))
    op.add_column("sessions", sa.Column("away", sa.Double))
    op.add_column("sessions", sa.Column("back_at", sa.Double))
    op.add_column("sessions", sa.Column("entry", sa.Integer))
    op.add_column("queries", sa.Column("last_entry", sa.Integer))
    op.add_column("queries", sa.Column("spares_visits", sa.Boolean))
    op.add_column("queries", sa.Column("roster", sa.Text))
    op.add_column("queries", sa.Column("is_shared", sa.Boolean))
