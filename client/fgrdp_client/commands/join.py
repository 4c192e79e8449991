"""`fgrdp join` and `fgrdp leave`: a person's way into a network, and out of it."""

import logging
import sys
from dataclasses import asdict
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
    from fgrdp_client.home import MastodonAccount, Membership

log = logging.getLogger("fgrdp_client")


def join(
    friends: Annotated[
        Path | None, typer.Argument(metavar="FRIENDS", help="Your friends, or whom you follow.")
    ] = None,
    invitation: options.Invitation = None,
    analyst: Annotated[
        str | None,
        typer.Option(
            metavar="URL", envvar="FGRDP_ANALYST", help="Its address, unless the invitation has it."
        ),
    ] = None,
    followers: options.Followers = None,
    no_followers: Annotated[
        bool, typer.Option("--no-followers", help="Forget the file of followers.")
    ] = False,
    mastodon: Annotated[
        bool, typer.Option("--mastodon", help="Fetch your follows and followers, once a day.")
    ] = False,
    mastodon_server: Annotated[
        str | None, typer.Option(metavar="URL", help="Else the host in your id.")
    ] = None,
    mastodon_token: Annotated[
        str | None,
        typer.Option(
            metavar="TEXT", envvar="FGRDP_MASTODON_TOKEN", help="With the scope read:accounts."
        ),
    ] = None,
    ties: options.FollowTies = None,
    level: options.Level = None,
    fresh_budget: Annotated[
        bool, typer.Option("--fresh-budget", help="Stop counting what you have spent so far.")
    ] = False,
    once: Annotated[
        bool, typer.Option("--once", help="Answer what is waiting, and exit. For a timer.")
    ] = False,
    take_over: options.TakeOver = False,
    state: options.Home = None,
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
    from fgrdp_client import home
    from fgrdp_client.person import Start, take_part
    from fgrdp_protocol.public.invitations import address_in, without_address

    log.setLevel(logging.INFO)
    folder = state or home.usual_folder()
    start = Start(
        limits.changes(), bool(friends or followers or mastodon), fresh_budget, take_over, once
    )
    before = home.Membership.read(folder)
    paths = {"friends": friends, "followers": followers, "ca_file": ca_file}
    given: dict[str, Any] = {name: path and path.absolute() for name, path in paths.items()}
    given |= {"analyst": analyst, "ties": ties, "level": level}
    if invitation := invitation and invitation.strip():
        given |= {
            "analyst": analyst or address_in(invitation),
            "invitation": without_address(invitation),
        }
    uses_mastodon = mastodon or bool(before and before.mastodon and not friends)
    if (uses_mastodon and (friends or followers)) or (mastodon_server and not uses_mastodon):
        raise InputError("give either FRIENDS, with any --followers, or --mastodon with its flags")
    now = _updated(before, given, reading, no_followers, uses_mastodon)
    now.mastodon = _account(now, mastodon_server, mastodon_token) if uses_mastodon else None
    earlier = [options.state_beside(now.friends)] if now.friends else []
    take_part(folder, before, now, start, earlier + ([] if state else home.stranded_folders()))


def _updated(
    before: "Membership | None",
    given: dict[str, Any],
    reading: ReadOptions,
    no_followers: bool,
    uses_mastodon: bool,
) -> "Membership":
    from fgrdp_client.home import Membership

    fields = before.model_dump() if before else {}
    # How one file was read says nothing about the next.
    kept = {} if given["friends"] else fields.get("reading", {})
    fields |= {name: value for name, value in given.items() if value is not None}
    fields["reading"] = kept | {name: v for name, v in asdict(reading).items() if v is not None}
    fields |= {"friends": None, "followers": None} if uses_mastodon else {}
    needed = {} if uses_mastodon else {"friends": "FRIENDS"}
    needed |= {"invitation": "--invitation", "analyst": "--analyst"}
    if missing := [flag for name, flag in needed.items() if not fields.get(name)]:
        raise InputError(f"to join for the first time, give {' and '.join(missing)}")
    now = Membership.model_validate(fields | {"has_left": False})
    now.followers, now.invitation = None if no_followers else now.followers, now.invitation.strip()
    options.check_ties(None if uses_mastodon else given["ties"], now.followers)
    if not given["friends"] and now.friends and not now.friends.exists():
        raise InputError(f"{now.friends} is gone; name your list again with `fgrdp join FILE`")
    return now


def _account(now: "Membership", server: str | None, token: str | None) -> "MastodonAccount":
    from fgrdp_client.home import MastodonAccount
    from fgrdp_protocol.public.directory import host_of
    from fgrdp_protocol.public.invitations import invited_user

    server = (
        server or (now.mastodon and now.mastodon.server) or host_of(invited_user(now.invitation))
    )
    if not server:
        raise InputError("your id names no server; give yours with --mastodon-server URL")
    server = (server if "://" in server else f"https://{server}").rstrip("/")
    # A token is sent only to the server that it was given for.
    token = token or (now.mastodon.token if now.mastodon and now.mastodon.server == server else "")
    how = f"make one at {server}/settings/applications/new, with only the scope read:accounts"
    if not token and sys.stdin.isatty():
        token = typer.prompt(f"Your access token ({how})", hide_input=True)
    if not token:
        raise InputError(f"--mastodon needs --mastodon-token; {how}")
    return MastodonAccount(server=server, token=token.strip())


def leave(state: options.Home = None) -> None:
    """Withdraw from the network. Your ledger is kept, and `fgrdp join` takes you back in."""
    from fgrdp_client import home, person
    from fgrdp_client.link import Refused, Unreachable

    folder = state or home.usual_folder()
    now = home.Membership.required(folder)
    # A running agent reads this before each request.
    now.model_copy(update={"has_left": True}).write(folder)
    try:
        person.withdraw(folder, now, patience=8)
    except (Unreachable, Refused) as error:
        raise RunError(
            f"you will answer no more queries, but the analyst was not told: {error}. "
            "Run `fgrdp leave` again later"
        ) from None
    print(f"You have left the network at {now.analyst}. Your ledger is kept in {folder}.")
