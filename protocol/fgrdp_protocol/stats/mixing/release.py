"""A user sends her noisy ties by group and nothing else. The proof is in `release/groups.py`."""

from fractions import Fraction

from fgrdp_protocol.release import groups
from fgrdp_protocol.release.design import Release, Round
from fgrdp_protocol.stats.mixing import ROUND

RELEASE = Release(
    (Round(ROUND.name, groups.report_ties, groups.ties_shape),), lambda _: Fraction(1)
)
