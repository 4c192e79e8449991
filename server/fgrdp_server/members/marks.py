"""The latest mark of each ledger, by which an agent learns that its own is a stale copy."""

import hmac
from collections.abc import Sequence
from fractions import Fraction

from sqlalchemy import Connection, delete, insert, select

from fgrdp_protocol.public.messages import Mark, MarksReceipt, RefusedMark
from fgrdp_server.members.membership import credential_hashes, secret_hash
from fgrdp_server.storage.database import Database
from fgrdp_server.storage.tables import marks


def take_marks(database: Database, given: Sequence[Mark]) -> MarksReceipt:
    with database.writing("marks") as connection:
        known = credential_hashes(connection, [mark.user for mark in given])
        outcomes = [_take(connection, mark, known.get(mark.user, b"")) for mark in given]
    return MarksReceipt(refused=[each for each in outcomes if each])


def _take(connection: Connection, mark: Mark, credential: bytes) -> RefusedMark | None:
    if not hmac.compare_digest(credential, secret_hash(mark.credential)):
        detail = "that is not this user's credential"
        return RefusedMark(user=mark.user, type="bad-credential", detail=detail)
    held = connection.execute(select(marks).filter_by(credential_hash=credential)).first()
    serial, nonce, spent = held[1:] if held else (0, "", "0")
    if mark.serial > serial:
        connection.execute(delete(marks).filter_by(credential_hash=credential))
        connection.execute(
            insert(marks).values((credential, mark.serial, mark.nonce, str(mark.spent)))
        )
    elif (mark.serial, mark.nonce) != (serial, nonce):
        return RefusedMark(
            user=mark.user,
            type="stale-ledger",
            detail="another copy of this ledger has answered since",
            serial=serial,
            spent=Fraction(spent),
        )
    return None
