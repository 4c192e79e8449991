"""A query's groups. The labels may be many, so they are kept apart from its question."""

import json
from collections.abc import Sequence

from sqlalchemy import Connection, insert, select, update

from fgrdp_protocol.analysis.grouping import Grouping, named
from fgrdp_protocol.errors import InputError
from fgrdp_protocol.public.question import Question
from fgrdp_protocol.public.results import Result
from fgrdp_server.api.problems import Problem
from fgrdp_server.storage.tables import groupings, users


def of_members(connection: Connection, question: Question) -> Grouping | None:
    """If all of them joined. Refuses groups that could show nothing."""
    if question.groups is None:
        return None
    members = connection.scalars(select(users.c.id).where(users.c.session_hash != b"")).all()
    try:
        return Grouping.of(members, question.groups).checked()
    except InputError as error:
        raise Problem("invalid-request", str(error)) from None


def keep(connection: Connection, query: str, question: Question) -> Question:
    """Gives the question as it is stored."""
    if question.groups is not None:
        labels = json.dumps(question.groups)
        connection.execute(insert(groupings).values(query_id=query, labels=labels))
    is_listed = isinstance(question.groups, dict)
    return question.model_copy(update={"groups": {}}) if is_listed else question


def settle(connection: Connection, query: str, joiners: Sequence[str]) -> Grouping | None:
    if not (labels := connection.scalar(select(groupings.c.labels).filter_by(query_id=query))):
        return None
    grouping = Grouping.of(joiners, json.loads(labels))
    names = json.dumps([grouping.names, grouping.warnings])
    connection.execute(update(groupings).filter_by(query_id=query).values(names=names))
    return grouping


def with_names(connection: Connection, query: str, result: Result) -> Result:
    names = connection.scalar(select(groupings.c.names).filter_by(query_id=query))
    return named(result, *json.loads(names)) if names else result
