"""Which form a query takes, given the agents that there are, and whether it can run at all.

A query is open to old agents whenever form 1 could serve it, and takes that form only if one of
them joins. Otherwise they are never told of it, and so are not charged.
"""

from fgrdp_protocol.analysis.analyst import check_size, download_limit, open_query
from fgrdp_protocol.errors import InputError
from fgrdp_protocol.limits import MAX_MATRIX_BYTES
from fgrdp_protocol.public.board import NEWEST_FORM, Form
from fgrdp_protocol.public.matrix import full_size
from fgrdp_protocol.public.question import Question, Terms
from fgrdp_protocol.public.results import Result
from fgrdp_protocol.sizes import counted, spelled
from fgrdp_server.api.problems import Problem
from fgrdp_server.config.settings import Settings
from fgrdp_server.members.counts import MemberCounts


def offer(question: Question, members: MemberCounts, settings: Settings) -> tuple[Terms, Form]:
    """The terms, and the oldest form that can serve them. Refuses a query that none can."""
    try:
        return checked_terms(question, members.users, 1, settings), 1
    except Problem as problem:
        terms = checked_terms(question, members.able(NEWEST_FORM), NEWEST_FORM, settings)
        if members.able(NEWEST_FORM):
            return terms, NEWEST_FORM
        if problem.type != "matrix-too-large":
            raise
        detail = f"{problem}. Every agent is of an older release, with no short rows"
        raise Problem(problem.type, detail) from None


def largest_download(question: Question, terms: Terms, users: int, form: Form) -> int:
    """The most of the matrix that one of this many users may have to fetch."""
    limit = download_limit(terms, users, form, question.max_download) or MAX_MATRIX_BYTES
    return min(full_size(users), limit, MAX_MATRIX_BYTES) if terms.wants_triangles else 0


def planned_limit(question: Question, users: int) -> int | None:
    """The planner takes full rows under any limit that allows them, but they must fit here too."""
    if question.max_download and full_size(users) > MAX_MATRIX_BYTES:
        return min(question.max_download, MAX_MATRIX_BYTES)
    return question.max_download


def likely_form(members: MemberCounts, oldest: Form) -> Form:
    """If everyone who is awaited joins."""
    return min((group.form for group in members.awaited(oldest)), default=NEWEST_FORM)


def checked_terms(question: Question, users: int, form: Form, settings: Settings) -> Terms:
    """The terms of a query to this many users in this form, unless it has to be refused."""
    try:
        terms = open_query(question, users)
    except InputError as error:
        raise Problem("invalid-request", str(error)) from None
    try:
        check_size(terms, users, form, question.max_download, settings.max_matrix_bytes)
    except InputError as error:
        raise Problem("matrix-too-large", str(error)) from None
    return terms


def about_old_agents(form: Form, old_agents: int, result: Result) -> list[str]:
    if not old_agents:
        return []
    who = counted(old_agents, "user has an agent", "users have agents")
    mend = f"Upgrading {'that agent' if old_agents == 1 else 'those agents'} mends this."
    if form > 1:
        they_were = "She was" if old_agents == 1 else "They were"
        return [
            f"{who} of an older release, which cannot serve a query of this size. {they_were} left "
            f"out and not charged, and the estimates are about the graph among the rest. {mend}"
        ]
    rows = ""
    if result.download:
        rows = f" and full rows, of which one user fetched up to {spelled(result.download.largest)}"
    return [f"{who} of an older release, which forced the old form: a long roster{rows}. {mend}"]
