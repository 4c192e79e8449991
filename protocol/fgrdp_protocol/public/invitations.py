"""Invitations: proof that the analyst's operator admits one user under one id.

An invitation is `fgrdp1.<user>.<serial>.<signature>`. It is signed with a key derived from the
analyst's token, so it can be written offline and checked by any replica.
"""

import base64
import hashlib
import hmac
import re

from fgrdp_protocol.errors import InputError

_FORM = re.compile(r"fgrdp1\.([\w-]{2,1400})\.(\d{1,18})\.([\w-]{22})", re.ASCII)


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
        match = _FORM.fullmatch(invitation)
        if match and hmac.compare_digest(invitation, self.invite(user, int(match[2]))):
            return int(match[2])
        return None


def invited_user(invitation: str) -> str:
    if match := _FORM.fullmatch(invitation):
        try:
            return base64.urlsafe_b64decode(match[1] + "==").decode()
        except ValueError:
            pass
    raise InputError("the invitation is damaged; copy it whole, from `fgrdp1.` to its end")


def _encode(data: bytes) -> str:
    return base64.urlsafe_b64encode(data).decode().rstrip("=")
