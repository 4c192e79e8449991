"""`fgrdp agent`, for hosts and scripts."""

import logging
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Annotated

import typer

from fgrdp_client.commands import options
from fgrdp_client.commands.limits import LimitFlags
from fgrdp_protocol.errors import InputError
from fgrdp_terminal import flags
from fgrdp_terminal.cycle_collector import starting_up
from fgrdp_terminal.exit_with_parent import exit_when_parent_does


def agent(
    views: Annotated[
        list[Path],
        typer.Argument(
            metavar="VIEWS",
            help="A shard folder, a view file or a list of friends. Each of several has a ledger.",
        ),
    ],
    analyst: flags.AnalystUrl = flags.DEFAULT_URL,
    state: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where the ledger is kept. Else VIEWS.state.")
    ] = None,
    invitation: options.Invitation = None,
    followers: options.Followers = None,
    ties: options.FollowTies = None,
    level: options.Level = None,
    simulated: Annotated[
        bool, typer.Option("--simulated", help="No real person's ties: don't wait to hide timing.")
    ] = False,
    take_over: options.TakeOver = False,
    ca_file: flags.CaFile = None,
    exit_with_parent: flags.ExitWithParent = False,
    touch_when_enrolled: Annotated[Path | None, typer.Option(hidden=True)] = None,
    *,
    limits: LimitFlags,
    reading: flags.FileFlags,
) -> None:
    """Answer an analyst's queries for one user, or host shards of users.

    A person will find `fgrdp join` easier.
    """
    if exit_with_parent:
        exit_when_parent_does()
    with starting_up():
        from fgrdp_client.agent import Agent
        from fgrdp_client.follows import Followers
        from fgrdp_client.ledger import Ledger
        from fgrdp_client.ledger_file import opened_for_agent
        from fgrdp_client.ledger_set import LedgerSet
        from fgrdp_client.link import Link
        from fgrdp_client.own_list import FileList
        from fgrdp_client.views import Views, is_view
        from fgrdp_protocol.public.invitations import address_in, invited_user, without_address

    changes = limits.changes()
    options.check_ties(ties, followers)
    logging.getLogger("fgrdp_client").setLevel(logging.INFO)
    if len(views) > 1 and (state or invitation):
        raise InputError("--state and --invitation go with one VIEWS, and several were given")
    if invitation := invitation and invitation.strip():
        analyst = (analyst == flags.DEFAULT_URL and address_in(invitation)) or analyst
        invitation = without_address(invitation)
    theirs = Followers(followers, ties or "mutual") if followers else None
    states = [state] if state else [options.state_beside(path) for path in views]
    with starting_up():
        own = None
        if invitation and not is_view(views[0], reading):
            own = FileList(views[0], invited_user(invitation), reading, theirs, states[0])
        served = Views(views[0], invitation, level, reading, theirs, own)
        users = [list(served.by_user), *map(served.add, views[1:])]
    with closing(Link(analyst, ca_file)) as link, ExitStack() as stack:
        books = [Ledger(stack.enter_context(opened_for_agent(folder))) for folder in states]
        for book in books:
            book.set_limits(**changes)
        if own:
            own.keep_in(states[0])
            own.tell()
        by_user = {user: book for book, some in zip(books, users, strict=True) for user in some}
        ledgers = LedgerSet(by_user) if books[1:] else books[0]
        running = Agent(served, ledgers, link, states[0], simulated)
        running.enrol(take_over)
        if touch_when_enrolled:
            touch_when_enrolled.touch()
        running.serve()
