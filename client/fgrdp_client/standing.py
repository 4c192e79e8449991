"""Where a person stands: from her folder, and from one request that says nothing of her friends."""

from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from fgrdp_client import directory, person, plain_words
from fgrdp_client.companion import members_among
from fgrdp_client.home import Membership
from fgrdp_client.ledger import Entry, Ledger
from fgrdp_client.ledger_file import is_in_use, opened_for_reading
from fgrdp_client.link import Link, Refused
from fgrdp_client.session import Session
from fgrdp_protocol.errors import InputError, UnsafeRequest
from fgrdp_protocol.public.directory import Roster, keys_in
from fgrdp_protocol.public.invitations import invited_user
from fgrdp_protocol.public.messages import PastQuery
from fgrdp_protocol.stats import known_rounds

_PATIENCE = 3.0
_MISSED = ("missed it", "dropped out")


def standing_of(folder: Path) -> dict[str, Any]:
    now, problems = Membership.required(folder), []
    user = invited_user(now.invitation)
    with opened_for_reading(folder) as database:
        ledger = Ledger(database)
        spent, limits, credential = (
            ledger.spent()[user],
            ledger.limits,
            ledger.credential_for(now.invitation),
        )
        entries = {entry.query: entry for entry in ledger.entries()}
    try:
        with closing(Link(now.analyst, now.ca_file)) as link:
            past = Session(link).history(user, credential, _PATIENCE) if credential else []
    except (InputError, Refused, UnsafeRequest, ValidationError) as error:
        past = []
        problems.append(f"only the analyst knows what you missed, and it did not say: {error}")

    friends = members = last_contact = None
    try:
        [view] = person.views_of(folder, now, may_fetch=False).by_user.values()
        friends = len(view.friends)
        with suppress(OSError, ValueError, UnsafeRequest):
            members = members_among(
                view, Roster(keys_in((folder / directory.FILE_NAME).read_bytes()))
            )
    except InputError as error:
        problems.append(f"your list cannot be read: {error}")
    with suppress(OSError):
        last_contact = (folder / person.CONTACT_FILE).stat().st_mtime
    queries = [_about(each, entries.get(each.id)) for each in past]
    return {
        "user": user,
        "level": now.level,
        "analyst": now.analyst,
        "has_left": now.has_left,
        "is_running": is_in_use(folder),
        "last_contact": last_contact,
        "friends": friends,
        "members": members,
        "spent": float(spent),
        "remaining": max(float(limits.cap - spent), 0),
        "budget": plain_words.about_limits(spent, limits),
        "missed": sum(each["part"] in _MISSED for each in queries),
        "queries": queries,
        "problems": problems,
    }


def _about(query: PastQuery, entry: Entry | None) -> dict[str, Any]:
    if entry and entry.epsilon is None:
        part = "declined"
    elif not query.has_joined:
        part = "missed it"
    elif not (entry and entry.is_owed):
        part = "answered"
    elif query.status in known_rounds():
        part = "are needed again"
    else:
        part = "dropped out" if query.status == "done" else f"joined ({query.status})"
    charge = float(entry.epsilon or 0) if entry else 0
    return query.model_dump(exclude={"has_joined"}) | {"part": part, "charge": charge}
