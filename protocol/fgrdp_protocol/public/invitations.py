"""Invitations: proof that the analyst's operator admits one user under one id.

An invitation is `fgrdp1.<user>.<serial>.<signature>`. It is signed with a key derived from the
analyst's token, so it can be written offline and checked by any replica. One that also
carries the analyst's address begins with `fgrdp2.`, and ends with `.<address>`.
"""

import base64
import hashlib
import hmac
import re

from fgrdp_protocol.errors import InputError

_FORM = re.compile(r"fgrdp1\.([\w-]{2,1400})\.(\d{1,18})\.([\w-]{22})", re.ASCII)
_ADDRESSED = re.compile(r"fgrdp2(\.[^.]+\.[^.]+\.[^.]+)\.([\w-]{2,410})", re.ASCII)
ADDRESS = r"^https?://[!-~]+$"
_DAMAGED = "the invitation is damaged; copy it whole, from `fgrdp` to its end"


class Inviter:
    def __init__(self, token: str) -> None:
        # Every user holds a signature, so guessing a weak token from one has to be slow.
        key = hashlib.scrypt(token.encode(), salt=b"fgrdp invitations", n=2**14, r=8, p=1)
        self._keyed = hmac.new(key, digestmod="sha256")

    def invite(self, user: str, serial: int) -> str:
        """An invitation with a higher serial replaces the user's earlier enrolment."""
        signed = f"fgrdp1.{_encode(user.encode())}.{serial}"
        signature = self._keyed.copy()
        signature.update(signed.encode())
        return f"{signed}.{_encode(signature.digest()[:16])}"

    def serial_of(self, invitation: str, user: str) -> int | None:
        """None unless this analyst issued the invitation to this user."""
        match = _FORM.fullmatch(invitation := without_address(invitation))
        if match and hmac.compare_digest(invitation, self.invite(user, int(match[2]))):
            return int(match[2])
        return None


def with_address(invitation: str, address: str | None) -> str:
    if address is None:
        return invitation
    # A copy that is cut short must not name another machine, so the address has an end mark.
    return f"fgrdp2{invitation.removeprefix('fgrdp1')}.{_encode(f'{address} .'.encode())}"


def without_address(invitation: str) -> str:
    match = _ADDRESSED.fullmatch(invitation)
    return f"fgrdp1{match[1]}" if match else invitation


def address_in(invitation: str) -> str | None:
    if not (match := _ADDRESSED.fullmatch(invitation)):
        return None
    address, _, end = _decode(match[2]).partition(" ")
    if end != "." or not re.fullmatch(ADDRESS, address):
        raise InputError(_DAMAGED)
    return address


def invited_user(invitation: str) -> str:
    if not (match := _FORM.fullmatch(without_address(invitation))):
        raise InputError(_DAMAGED)
    return _decode(match[1])


def _decode(text: str) -> str:
    try:
        return base64.urlsafe_b64decode(text + "==").decode()
    except ValueError:
        raise InputError(_DAMAGED) from None


def _encode(data: bytes) -> str:
    return base64.urlsafe_b64encode(data).decode().rstrip("=")
