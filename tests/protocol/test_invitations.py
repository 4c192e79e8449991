import pytest

from fgrdp_protocol.errors import InputError
from fgrdp_protocol.public.invitations import Inviter, invited_user


def test_an_invitation_is_good_only_for_its_user_its_serial_and_its_analyst():
    inviter, name = Inviter("one token"), "zoë.b@example.social"
    invitation = inviter.invite(name, 7)
    assert invited_user(invitation) == name
    assert Inviter("one token").serial_of(invitation, name) == 7
    assert inviter.serial_of(invitation, "other") is None
    assert inviter.serial_of(invitation.replace(".7.", ".8."), name) is None
    assert Inviter("another token").serial_of(invitation, name) is None


def test_a_cut_invitation_is_called_damaged():
    with pytest.raises(InputError, match="damaged"):
        invited_user(Inviter("token").invite("a", 1)[:-3])
