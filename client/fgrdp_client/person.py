"""One person's agent, from the settings in her folder until she leaves."""

import logging
import math
from collections.abc import Mapping
from contextlib import closing, suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from pathlib import Path

from pydantic import ValidationError

from fgrdp_client import home, plain_words
from fgrdp_client.agent import Agent
from fgrdp_client.follows import Followers
from fgrdp_client.home import Membership
from fgrdp_client.ledger import Ledger
from fgrdp_client.ledger_file import LedgerInUse, opened_for_agent, opened_for_reading
from fgrdp_client.link import Link, Refused
from fgrdp_client.mastodon_list import MastodonList
from fgrdp_client.own_list import FileList
from fgrdp_client.session import Session
from fgrdp_client.views import Views, is_view
from fgrdp_protocol.errors import RunError, UnsafeRequest
from fgrdp_protocol.public.invitations import invited_user
from fgrdp_reading.options import ReadOptions

log = logging.getLogger(__name__)
FIRST_QUERY_EPSILON = Fraction(4)
CONTACT_FILE = "last-contact"
"""It is empty, and is touched whenever the analyst answers a poll."""
_VISITORS_PATIENCE = 30.0


@dataclass(frozen=True)
class Start:
    """What she asks of this start alone."""

    limits: Mapping[str, Fraction | int | None]
    names_her_list: bool
    fresh_budget: bool
    takes_over: bool
    is_one_visit: bool


class _ChangedHerMind(Exception):
    pass


def take_part(
    folder: Path, before: Membership | None, now: Membership, start: Start, earlier: list[Path]
) -> None:
    """`earlier` are folders in which other ledgers of hers may lie."""
    if start.is_one_visit and before and before.has_left:
        # A timer that she forgot must not take her back in.
        log.info("You have left the network, so nothing was done. `fgrdp join` takes you back in.")
        return
    is_named = start.names_her_list or bool(before and before.mastodon != now.mastodon)
    views = views_of(folder, now, is_named)
    with closing(Link(now.analyst, now.ca_file)) as link, opened_for_agent(folder) as database:
        ledger, [user] = Ledger(database), views.by_user
        for each in earlier:
            if home.adopt(each, ledger, folder):
                log.info("Moved your ledger here from %s.", each)
        if before and before.has_left:
            before.model_copy(update={"has_left": False}).write(folder)
        _set_budget(ledger, start)
        # A mistyped address is given up on, where one that has worked is waited for.
        ledger.note_enrolment(before is not None and before.analyst == now.analyst)
        log.info("You are %s, at level %d. Your ledger is in %s.", user, now.level, folder)
        log.info("%s", plain_words.about_limits(ledger.spent()[user], ledger.limits))
        if isinstance(views.own, FileList):
            views.own.keep_in(folder)
        if views.own:
            views.own.tell()

        link.interrupt = lambda: _stop_if(folder, has_left=True)
        link.most_patience = _VISITORS_PATIENCE if start.is_one_visit else math.inf
        with suppress(_ChangedHerMind):
            agent = Agent(views, ledger, link, folder)
            agent.on_contact = partial(_touch, folder / CONTACT_FILE)
            agent.enrol(start.takes_over)
            link.interrupt()
            now.write(folder)
            with suppress(UnsafeRequest, ValidationError):
                agent.companion.note_directory()
            _answer(agent, views, start.is_one_visit)
            return
    log.info("You will answer no more queries.")
    with suppress(_ChangedHerMind, Refused):
        withdraw(folder, now, link.most_patience)
        log.info("You have left the network. Your ledger is kept.")


def _answer(agent: Agent, views: Views, is_one_visit: bool) -> None:
    fetched = views.own if isinstance(views.own, MastodonList) else None
    if not is_one_visit:
        if fetched:
            fetched.keep_fresh()
        agent.serve()
    try:
        agent.visit()
    except ValidationError:
        raise RunError("the reply is not an fgrdp analyst's; is this network up?") from None
    log.info("Nothing more is waiting.")
    # Only now, since the time that it takes shows how long her lists are.
    if fetched:
        fetched.fetch_if_due()


def _touch(file: Path) -> None:
    with suppress(OSError):
        file.touch(mode=0o600)


def withdraw(folder: Path, membership: Membership, patience: float) -> None:
    """Her settings must already say that she has left. If she joins again meanwhile, this stops."""
    with suppress(LedgerInUse), opened_for_agent(folder) as database:
        for query in (ledger := Ledger(database)).open_queries():
            ledger.close(query)
    with opened_for_reading(folder) as database:
        credential = Ledger(database).credential_for(membership.invitation)
    with closing(Link(membership.analyst, membership.ca_file)) as link:
        link.has_worked = True
        if patience == math.inf:
            link.interrupt = lambda: _stop_if(folder, has_left=False)
        if credential:
            Session(link).leave(invited_user(membership.invitation), credential, patience)


def _stop_if(folder: Path, has_left: bool) -> None:
    if (membership := Membership.read(folder)) and membership.has_left == has_left:
        raise _ChangedHerMind


def views_of(
    folder: Path, now: Membership, is_named: bool = False, may_fetch: bool = True
) -> Views:
    user, options = invited_user(now.invitation), ReadOptions(**now.reading)
    if now.mastodon:
        fetched = MastodonList(folder, now.mastodon.server, now.mastodon.token, user, now.ties)
        if may_fetch and (is_named or not fetched.kept()):
            log.info(
                "Fetching your lists from %s. Each 24,000 accounts take 15 minutes.", fetched.server
            )
            fetched.fetch()
        return Views(fetched.files[0], now.invitation, now.level, own=fetched)
    assert now.friends
    theirs, own = Followers(now.followers, now.ties) if now.followers else None, None
    if not is_view(now.friends, options):
        own = FileList(now.friends, user, options, theirs, folder, is_named)
    return Views(now.friends, now.invitation, now.level, options, theirs, own)


def _set_budget(ledger: Ledger, start: Start) -> None:
    ledger.make_personal()
    if ledger.limits.per_query is None:
        ledger.set_limits(per_query=FIRST_QUERY_EPSILON)
    ledger.set_limits(**start.limits)
    if start.fresh_budget:
        ledger.start_afresh()
