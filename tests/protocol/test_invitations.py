import pytest

from fgrdp_protocol.errors import InputError
from fgrdp_protocol.public.invitations import (
    Inviter,
    address_in,
    invited_user,
    with_address,
    without_address,
)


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


def test_an_invitation_may_carry_an_address_and_is_refused_if_that_is_cut_short():
    inviter, address = Inviter("a-token-for-the-tests"), "https://analyst.example.org:8443/a"
    plain = inviter.invite("zoë", 7)
    whole = with_address(plain, address)
    assert (address_in(whole), address_in(plain), without_address(whole)) == (address, None, plain)
    assert (invited_user(whole), inviter.serial_of(whole, "zoë")) == ("zoë", 7)
    for end in range(len(plain), len(whole)):
        with pytest.raises(InputError, match="damaged"):
            address_in(whole[:end]) or invited_user(whole[:end])
