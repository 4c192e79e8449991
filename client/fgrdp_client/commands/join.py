"""`fgrdp join` and `fgrdp leave`: a person's way into a network, and out of it."""

import logging
from contextlib import closing, suppress
from dataclasses import asdict
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fgrdp_client.commands import options
from fgrdp_client.commands.limits import LimitFlags
from fgrdp_protocol.errors import InputError, RunError
from fgrdp_reading.options import ReadOptions
from fgrdp_terminal import flags
from fgrdp_terminal.exit_with_parent import exit_when_parent_does

if TYPE_CHECKING:
    from fgrdp_client.home import Membership

log = logging.getLogger("fgrdp_client")
FIRST_QUERY_EPSILON = Fraction(4)
Home = Annotated[
    Path | None,
    typer.Option("--state", metavar="DIR", help="Your folder. Else the platform's usual one."),
]


def join(
    friends: Annotated[
        Path | None, typer.Argument(metavar="FRIENDS", help="Your friends, or whom you follow.")
    ] = None,
    invitation: options.Invitation = None,
    analyst: Annotated[
        str | None,
        typer.Option(metavar="URL", envvar="FGRDP_ANALYST", help="The analyst's address."),
    ] = None,
    followers: options.Followers = None,
    no_followers: Annotated[
        bool, typer.Option("--no-followers", help="Forget the file of followers.")
    ] = False,
    ties: options.FollowTies = None,
    level: options.Level = None,
    fresh_budget: Annotated[
        bool, typer.Option("--fresh-budget", help="Stop counting what you have spent so far.")
    ] = False,
    state: Home = None,
    ca_file: flags.CaFile = None,
    exit_with_parent: flags.ExitWithParent = False,
    *,
    limits: LimitFlags,
    reading: flags.FileFlags,
) -> None:
    """Take part in a network as yourself. With no arguments, go on as last time.

    One query may cost you at most ε = 4, until you set --query-epsilon.
    """
    if exit_with_parent:
        exit_when_parent_does()
    from fgrdp_client import home, plain_words
    from fgrdp_client.agent import Agent
    from fgrdp_client.follows import Followers
    from fgrdp_client.ledger import Ledger
    from fgrdp_client.ledger_file import opened_for_agent
    from fgrdp_client.link import Link
    from fgrdp_client.views import Views

    log.setLevel(logging.INFO)
    folder = state or home.usual_folder()
    changes = limits.changes()
    before = home.Membership.read(folder)
    paths = {"friends": friends, "followers": followers, "ca_file": ca_file}
    given: dict[str, Any] = {name: path and path.absolute() for name, path in paths.items()}
    given |= {"invitation": invitation, "analyst": analyst, "ties": ties, "level": level}
    now = _updated(before, given, reading, no_followers)
    theirs = Followers(now.followers, now.ties) if now.followers else None
    views = Views(now.friends, now.invitation, now.level, ReadOptions(**now.reading), theirs)

    def has_left() -> bool:
        return (home.Membership.read(folder) or now).has_left

    with closing(Link(now.analyst, now.ca_file)) as link, opened_for_agent(folder) as database:
        ledger, [user] = Ledger(database), views.by_user
        if home.adopt(earlier := options.state_beside(now.friends), ledger, folder):
            log.info("Moved your ledger here from %s.", earlier)
        if before and before.has_left:
            before.model_copy(update={"has_left": False}).write(folder)
        ledger.make_personal()
        if ledger.limits.per_query is None:
            ledger.set_limits(per_query=FIRST_QUERY_EPSILON)
        ledger.set_limits(**changes)
        if fresh_budget:
            ledger.start_afresh()
        # A mistyped address is given up on, where one that has worked is waited for.
        ledger.note_enrolment(before is not None and before.analyst == now.analyst)
        log.info("You are %s, at level %d. Your ledger is in %s.", user, now.level, folder)
        log.info("%s", plain_words.about_limits(ledger.spent()[user], ledger.limits))
        views.tell_how_it_was_read()

        agent = Agent(views, ledger, link, folder)
        agent.enrol()
        # The member may have run `fgrdp leave` while the analyst was away.
        now.model_copy(update={"has_left": has_left()}).write(folder)
        if (members := agent.count_enrolled_friends()) is not None:
            words = plain_words.about_members(members, len(views.by_user[user].friends))
            log.log(logging.INFO if members else logging.WARNING, "%s", words)
        agent.serve(has_left)
        agent.withdraw()
    log.info("You have left the network. Your ledger is kept.")


def _updated(
    before: "Membership | None", given: dict[str, Any], reading: ReadOptions, no_followers: bool
) -> "Membership":
    from fgrdp_client.home import Membership

    fields = before.model_dump() if before else {}
    # How one file was read says nothing about the next.
    kept = {} if given["friends"] else fields.get("reading", {})
    fields |= {name: value for name, value in given.items() if value is not None}
    fields["reading"] = kept | {name: v for name, v in asdict(reading).items() if v is not None}
    needed = {"friends": "FRIENDS", "invitation": "--invitation", "analyst": "--analyst"}
    if missing := [flag for name, flag in needed.items() if name not in fields]:
        raise InputError(f"to join for the first time, give {' and '.join(missing)}")
    now = Membership.model_validate(fields | {"has_left": False})
    now.followers = None if no_followers else now.followers
    options.check_ties(given["ties"], now.followers)
    if not given["friends"] and not now.friends.exists():
        raise InputError(f"{now.friends} is gone; name your list again with `fgrdp join FILE`")
    return now


def leave(state: Home = None) -> None:
    """Withdraw from the network. Your ledger is kept, and `fgrdp join` takes you back in."""
    from fgrdp_client import home
    from fgrdp_client.ledger import Ledger
    from fgrdp_client.ledger_file import LedgerInUse, opened_for_agent, opened_for_reading
    from fgrdp_client.link import Link, Refused, Unreachable
    from fgrdp_client.session import Session
    from fgrdp_protocol.public.invitations import invited_user

    folder = state or home.usual_folder()
    if (now := home.Membership.read(folder)) is None:
        raise InputError(f"you have not joined a network; there are no settings in {folder}")
    # A running agent reads this before it answers anything more.
    now.model_copy(update={"has_left": True}).write(folder)
    with suppress(LedgerInUse), opened_for_agent(folder) as database:
        for query in (ledger := Ledger(database)).open_queries():
            ledger.close(query)
    with opened_for_reading(folder) as database:
        credential = Ledger(database).credential_for(now.invitation)
    try:
        with closing(Link(now.analyst, now.ca_file)) as link:
            if credential:
                Session(link).leave(invited_user(now.invitation), credential, patience=8)
    except (Unreachable, Refused) as error:
        raise RunError(
            f"you will answer no more queries, but the analyst was not told: {error}. "
            "Run `fgrdp leave` again later"
        ) from None
    print(f"You have left the network at {now.analyst}. Your ledger is kept in {folder}.")
