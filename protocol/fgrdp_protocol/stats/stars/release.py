"""A user sends her noisy degree and nothing else, so the degrees round's proof is the whole one."""

from fractions import Fraction

from fgrdp_protocol.release import degrees
from fgrdp_protocol.release.design import Release

RELEASE = Release((degrees.ROUND,), share_spent=lambda _: Fraction(0))
