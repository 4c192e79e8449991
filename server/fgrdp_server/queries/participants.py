"""Who a query waits for. The caller holds the query's lock."""

import json
from collections.abc import Callable

from sqlalchemy import Connection, select, update

from fgrdp_protocol.public.features import Features, usable
from fgrdp_protocol.public.words import JOINING
from fgrdp_server.members.counts import MemberCounts, count_answers
from fgrdp_server.planning.older_agents import about_left_out
from fgrdp_server.queries.accept_reports import seats_of
from fgrdp_server.queries.round_cache import AnnouncedRound
from fgrdp_server.storage.database import insert_rows
from fgrdp_server.storage.stored_queries import Record
from fgrdp_server.storage.tables import (
    features_in,
    packed_features,
    queries,
    reports,
    rounds,
    users,
)

_NAMED = 3


def recount(connection: Connection, stored: Record, members: MemberCounts) -> int:
    """Those who are asked to join: the members who are awaited now, and any who have answered."""
    needs, others = features_in(stored.features), {group.session for group in members.groups}
    members = members.until(stored.last_entry)
    others = (others | {b""}) - {group.session for group in members.awaited(needs)}
    asked = members.asked(needs) + count_answers(connection, stored.id, others)
    connection.execute(
        update(rounds).filter_by(query_id=stored.id, name=JOINING).values(asked=asked)
    )
    return asked


def settle(
    connection: Connection, stored: Record, members: MemberCounts, asked: int, optional: Features
) -> Features:
    """Gives the optional features that all who joined know, and notes what the result must say."""
    needs, lacking = features_in(stored.features), members.lacking(optional)
    joined = {
        features: count_answers(connection, stored.id, lacking & sessions, joined=True)
        for features, sessions in members.by_features.items()
    }
    used, unable = (
        usable(*(each for each in joined if joined[each])) & optional,
        members.lacking(needs),
    )
    some = select(users.c.id).where(users.c.session_hash.in_(list(unable)[:_NAMED]))
    notes = about_left_out(
        members.users - members.able(needs),
        connection.scalars(some.order_by(users.c.id).limit(_NAMED)).all(),
        needs - needs.intersection(*members.by_features),
    )
    able = members.until(stored.last_entry).able(needs)
    if late := members.able(needs) - able:
        notes.append(
            f"Newcomers who were not asked, to keep to the announced download or size: {late:,}."
        )
    if (silent := able - asked) > 0:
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
    settled = update(queries).filter_by(id=stored.id).values(old_agents=sum(joined.values()))
    connection.execute(
        settled.values(features=packed_features(needs | used), notes=json.dumps(notes))
    )
    return used


def excuse_departed(
    connection: Connection, query: str, round_: str, announced: Callable[[], AnnouncedRound]
) -> None:
    """After joining, whoever has left or was removed counts as declining the open round."""
    sent = select(reports.c.place).filter_by(query_id=query, round=round_, user_id=users.c.id)
    gone = select(users.c.id).where(users.c.session_hash == b"", ~sent.exists())
    joined = select(reports.c.place).filter_by(query_id=query, round=JOINING, user_id=users.c.id)
    names = connection.scalars(gone.where(joined.where(reports.c.body.is_not(None)).exists())).all()
    seats = zip(names, seats_of(announced(), names) if names else [], strict=True)
    if excused := [(query, round_, name, place, None) for name, (place, _) in seats if place >= 0]:
        insert_rows(connection, reports, excused)
        this_round = update(rounds).filter_by(query_id=query, name=round_)
        connection.execute(this_round.values(declined=rounds.c.declined + len(excused)))
