"""Format version 4: the marks of members' ledgers."""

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
