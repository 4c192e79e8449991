"""Who joined each query. That outlasts its reports, so that results can be compared and shared."""

import hmac
import zlib

import numpy as np
from sqlalchemy import Connection, select, update

from fgrdp_protocol.arrays import Bools, Ints
from fgrdp_protocol.public.directory import Roster, keys_in
from fgrdp_protocol.public.messages import History, Leaver, PastQuery, digest_of
from fgrdp_protocol.public.question import Question
from fgrdp_protocol.public.results import Result
from fgrdp_server.api.operator_models import RosterSummary
from fgrdp_server.api.problems import Problem
from fgrdp_server.members.membership import credential_hashes, secret_hash
from fgrdp_server.planning.older_agents import without_names
from fgrdp_server.storage import stored_queries
from fgrdp_server.storage.tables import queries, rosters

_MOST_PAST = 50


def keep(connection: Connection, query: str, entries: Ints, directory_length: int) -> None:
    """`entries` are the joiners' places in the directory."""
    has_joined = np.zeros(directory_length, np.bool_)
    has_joined[entries] = True
    packed = zlib.compress(np.packbits(has_joined).tobytes())
    connection.execute(rosters.insert().values((query, directory_length, packed)))


def summary(connection: Connection, query: str) -> str | None:
    """For a query that is about to be done."""
    if (now := _read(connection, query)) is None:
        return None
    found = RosterSummary(digest=digest_of(np.flatnonzero(now).astype("<i8").tobytes())[:16])
    last = stored_queries.last_done(connection)
    if last and (before := _read(connection, last.id)) is not None:
        both = int(np.sum(now[: len(before)] & before[: len(now)]))
        found.since, found.absent, found.new = (
            last.id,
            int(before.sum()) - both,
            int(now.sum()) - both,
        )
    return found.model_dump_json()


def share(connection: Connection, query: str, is_shared: bool) -> None:
    found = stored_queries.find_query(connection, query)
    if is_shared and not found.result:
        raise Problem("nothing-to-share", "the query has no result")
    if is_shared and _read(connection, query) is None:
        raise Problem(
            "nothing-to-share", "an earlier release ran it, and kept no record of who joined"
        )
    connection.execute(update(queries).filter_by(id=query).values(is_shared=is_shared))


def history_of(connection: Connection, member: Leaver, directory: bytes) -> History:
    """The latest queries that asked her, with each shared result that she paid for."""
    known = credential_hashes(connection, [member.user]).get(member.user, b"")
    if not hmac.compare_digest(known, secret_hash(member.credential)):
        raise Problem(
            "unauthorized", "that is not this user's credential; she may have been removed"
        )
    [entry] = Roster(keys_in(directory)).find([member.user]).tolist()
    found = select(queries, rosters.c.joined).join(rosters, rosters.c.query_id == queries.c.id)
    found = found.where(rosters.c.entries > entry).order_by(queries.c.created_at.desc())
    past = []
    for query in connection.execute(found.limit(_MOST_PAST)):
        has_joined, result = bool(_unpacked(query.joined)[entry]), None
        if has_joined and query.is_shared:
            result = Result.model_validate_json(query.result)
            result = result.model_copy(
                update={"warnings": list(map(without_names, result.warnings))}
            )
        past.append(
            PastQuery(
                id=query.id,
                created_at=query.created_at,
                stat=Question.model_validate_json(query.question).stat,
                status=query.status,
                has_joined=has_joined,
                result=result,
            )
        )
    return History(queries=past)


def _read(connection: Connection, query: str) -> Bools | None:
    packed = connection.scalar(select(rosters.c.joined).filter_by(query_id=query))
    return None if packed is None else _unpacked(packed)


def _unpacked(packed: bytes) -> Bools:
    return np.unpackbits(np.frombuffer(zlib.decompress(packed), np.uint8)).view(np.bool_)
