"""Format version 3: sessions and queries have features by name, in place of a form's number."""

import json

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    connection = op.get_bind()
    for table in ("sessions", "queries"):
        op.add_column(table, sa.Column("features", sa.Text))
    op.execute(
        "UPDATE sessions SET features = CASE form WHEN 1 THEN '' ELSE 'compact,' END "
        "|| 'stat.all,stat.stars,stat.triangles'"
    )
    change = sa.text("UPDATE queries SET features = :features, notes = :notes WHERE id = :id")
    stored = connection.execute(
        sa.text("SELECT id, question, form, old_agents, notes FROM queries")
    )
    for id, question, form, old_agents, notes in stored.all():
        features = "compact," * (form > 1) + "stat." + json.loads(question)["stat"]
        if form > 1 and old_agents:
            note = f"Users who were left out, as their agents are too old: {old_agents:,}."
            notes = json.dumps([note, *json.loads(notes or "[]")])
        connection.execute(change, {"id": id, "features": features, "notes": notes})
    for table in ("sessions", "queries"):
        with op.batch_alter_table(table) as batch:
            batch.drop_column("form")
