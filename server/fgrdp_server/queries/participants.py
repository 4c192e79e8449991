"""Who a query waits for. The caller holds the query's lock."""

import json
from collections.abc import Callable

from sqlalchemy import Connection, select, update

from fgrdp_protocol.public.board import NEWEST_FORM, Form, Round
from fgrdp_server.members.counts import MemberCounts, count_answers
from fgrdp_server.queries.accept_reports import seats_of
from fgrdp_server.queries.round_cache import AnnouncedRound
from fgrdp_server.storage.database import insert_rows
from fgrdp_server.storage.stored_queries import Record
from fgrdp_server.storage.tables import queries, reports, rounds, users


def recount(connection: Connection, stored: Record, members: MemberCounts) -> int:
    """Those who are asked to join: the members who are awaited now, and any who have answered."""
    others = {group.session for group in members.groups} | {b""}
    others -= {group.session for group in members.awaited(stored.form)}
    asked = members.asked(stored.form) + count_answers(connection, stored.id, others)
    connection.execute(
        update(rounds).filter_by(query_id=stored.id, name="joining").values(asked=asked)
    )
    return asked


def settle(connection: Connection, stored: Record, members: MemberCounts, asked: int) -> Form:
    """Gives the newest form that all who joined understand, and notes what the result must say."""
    old_agents, notes = members.old_agents, []
    if stored.form == 1:
        old = {group.session for group in members.groups if group.form < NEWEST_FORM}
        old_agents = count_answers(connection, stored.id, old, joined=True)
    if (silent := members.able(stored.form) - asked) > 0:
        notes.append(f"Members who have long been silent were not waited for: {silent:,}.")
    one_way = {g.session for g in members.groups if g.standing and g.standing.is_one_way}
    if followers := count_answers(connection, stored.id, one_way, joined=True):
        lists = "lists whom she follows" if followers == 1 else "list whom they follow"
        notes.append(
            f"{followers:,} of those who joined {lists}, and follows go one way. The "
            "estimates then lie between those for mutual ties and those for ties in either "
            "direction, and the intervals do not allow for that. "
            f"{'She' if followers == 1 else 'They'} can add --followers."
        )
    form: Form = stored.form if old_agents else NEWEST_FORM
    settled = update(queries).filter_by(id=stored.id)
    connection.execute(settled.values(form=form, old_agents=old_agents, notes=json.dumps(notes)))
    return form


def excuse_departed(
    connection: Connection, query: str, round_: Round, announced: Callable[[], AnnouncedRound]
) -> None:
    """After joining, whoever has left or was removed counts as declining the open round."""
    sent = select(reports.c.place).filter_by(query_id=query, round=round_, user_id=users.c.id)
    gone = select(users.c.id).where(users.c.session_hash == b"", ~sent.exists())
    joined = select(reports.c.place).filter_by(query_id=query, round="joining", user_id=users.c.id)
    names = connection.scalars(gone.where(joined.where(reports.c.body.is_not(None)).exists())).all()
    seats = zip(names, seats_of(announced(), names) if names else [], strict=True)
    if excused := [(query, round_, name, place, None) for name, (place, _) in seats if place >= 0]:
        insert_rows(connection, reports, excused)
        this_round = update(rounds).filter_by(query_id=query, name=round_)
        connection.execute(this_round.values(declined=rounds.c.declined + len(excused)))
