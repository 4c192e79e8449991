"""What a user releases for triangles under `scaled`. The proofs are in `rows` and `counts`."""

from fgrdp_protocol.public.features import ROLES
from fgrdp_protocol.release import degrees
from fgrdp_protocol.release.design import PlanRules, Release, Round, RowsRound
from fgrdp_protocol.stats.paper import COUNTS
from fgrdp_protocol.stats.triangles.release import counts, plan, rows

RELEASE = Release(
    (
        degrees.ROUND,
        RowsRound(rows.layout),
        Round(COUNTS.name, counts.report_counts, counts.counts_shape, counts.counters),
    ),
    plan.share_spent,
    PlanRules(plan.ScaledPlan, plan.strict_first, plan.check_plan, plan.Decoding),
    frozenset([ROLES]),
)
