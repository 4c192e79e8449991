"""Each broken variant is caught by a part of `fgrdp audit --quick`, for the right reason.

The parts stop at their first violation here, to save time.
"""

import re

import numpy as np
import pytest

from fgrdp.audit import empirical, exact, hosted_noise, samplers, stories, whole_agent
from fgrdp.audit.catalogue import cases_for
from fgrdp.audit.effort import QUICK
from fgrdp.audit.other_designs import cycle_cases, grouped_cases
from fgrdp_client import noise
from tests.lab.audit import broken


def exactly():
    return (found.violations for found in exact.examine(cases_for(QUICK), QUICK.most_ties))


def in_groups_and_cycles():
    cases = [*cycle_cases(np.random.default_rng(1)), *grouped_cases()]
    return (found.violations for found in exact.examine(cases, QUICK.most_ties))


def empirically():
    return (bound.violations for bound in empirical.lower_bounds(QUICK.runs, noise.SecureNoise()))


def by_flip_rates():
    return [samplers.flip_rates(QUICK.rows, noise.SecureNoise()).violations]


def by_the_laplace_law():
    return [samplers.laplace_law(QUICK.samples, noise.SecureNoise()).violations]


def by_independence():
    return [samplers.independence(QUICK.coins, noise.SecureNoise).violations]


def by_a_hosts_noise():
    return [hosted_noise.check_hosted_noise(QUICK.hosted).violations]


def in_queries(*kinds):
    """The whole agent, in the first of the quick audit's queries of each kind."""

    def as_a_whole():
        found = stories.queries(QUICK.is_thorough)
        chosen = [next(query for query in found if kind in query.what) for kind in kinds]
        return [whole_agent.Trial(chosen).faults()]

    return as_a_whole


as_a_whole = in_queries("fair")


SCALED, PAPER = "^scaled.*above its budget", "^paper.*above its budget"
SHORT = SCALED + ".*short rows"
BYPASS = "other than through the noise"
VARIANTS = [
    (broken.half_the_count_noise, exactly, SCALED),
    (broken.count_noise_short_by_a_millionth, exactly, SCALED),
    (broken.degree_noise_forgets_the_second_endpoint, exactly, SCALED),
    (broken.star_noise_forgets_the_second_endpoint, exactly, PAPER),
    (broken.degree_noise_at_her_own_level_under_either, exactly, "either.*levels 1 and 2"),
    (broken.clipping_the_whole_friend_list, exactly, PAPER),
    (broken.no_clipping_to_the_degree_bound, exactly, PAPER),
    (broken.strict_pair_randomized_at_the_relaxed_budget, exactly, "levels 1 and 1.*above"),
    (broken.tie_in_both_row_and_count_under_sides, exactly, SCALED + ".*sides"),
    (broken.tie_in_both_row_and_count_under_roles, exactly, SCALED + ".*counters"),
    (broken.both_ends_send_a_tie_between_groups, in_groups_and_cycles, SCALED + ".*groups"),
    (broken.tie_within_a_group_is_in_the_mixing_too, in_groups_and_cycles, SCALED + ".*groups"),
    (broken.ties_to_a_stricter_group_get_her_own_budget, in_groups_and_cycles, "either.*groups"),
    (broken.parts_are_not_checked, in_groups_and_cycles, SCALED + ".*groups"),
    (broken.terms_of_cycles_are_not_clipped, in_groups_and_cycles, SCALED + ".*4-cycles"),
    (broken.counter_spends_her_own_budget_under_either, exactly, "scaled, either"),
    (broken.degrees_sent_although_their_share_was_passed_on, exactly, SCALED + ".*no degrees"),
    (broken.no_clip_on_the_ratio, exactly, SCALED),
    (broken.ratio_bound_a_little_too_small, exactly, SCALED),
    (broken.height_of_her_own_row, exactly, SCALED + ".*bands 2"),
    (broken.gain_ignores_the_gain_limit, exactly, SHORT),
    (broken.gain_limit_a_fifth_too_loose, exactly, SHORT),
    (broken.only_a_one_is_capped, exactly, SHORT),
    (broken.noise_forgets_the_gain_limit, exactly, SHORT),
    (broken.count_scaled_up_for_unread_parts_before_the_noise, exactly, SCALED + ".*in parts"),
    (broken.tie_sets_two_bits_as_in_a_bloom_filter, exactly, SHORT),
    (broken.hash_keyed_by_her_number_of_ties, exactly, SHORT),
    (broken.host_reads_rows_that_she_would_not_fetch, exactly, "other users.*in parts"),
    (broken.unperturbed_last_bit, exactly, "sent as it is"),
    (broken.unperturbed_last_bit, by_flip_rates, r"bit (\d+) of \1 "),
    (broken.one_coin_for_the_whole_row, exactly, "not flipped independently"),
    (broken.true_bit_in_the_padding, exactly, "sent as it is"),
    (broken.row_longer_for_those_with_friends, exactly, "length of a row"),
    (broken.noise_sized_by_the_true_degree, exactly, "scale of the noise"),
    (broken.noise_sized_by_the_largest_hosted_degree, exactly, "other users"),
    (broken.exact_zero_for_a_user_with_no_friends, exactly, BYPASS),
    (broken.noisy_degree_capped_near_the_true_one, exactly, BYPASS),
    (broken.one_noise_for_both_counts, exactly, BYPASS),
    (broken.failure_on_a_long_list, exactly, "fails with MemoryError"),
    (broken.shares_are_not_added_up, exactly, SCALED + ".*forged"),
    (broken.roles_are_accepted_with_sides, exactly, "counters.*sides"),
    (broken.degrees_are_called_skipped_afterwards, exactly, SCALED + ".*no degrees"),
    (broken.source(broken.OverlappingPool), by_independence, "came again"),
    (broken.order_is_not_checked, exactly, "paper.*(above|more than).*forged"),
    (broken.paper_takes_several_bands, exactly, PAPER + ".*bands 2"),
    (broken.ledger_charged_her_own_budget_under_both, exactly, "ledger is charged less"),
    (broken.agent_passes_no_noise_to_the_mechanisms, by_a_hosts_noise, "host's noise.* in 0 of"),
    (broken.agent_halves_the_noise, by_a_hosts_noise, "noise reached"),
    (broken.ledger_charges_nothing, as_a_whole, "with a cap of"),
    (broken.cap_is_not_enforced, as_a_whole, "cost 31, with a cap of 4.5"),
    (broken.charge_refunded_at_the_end, as_a_whole, "with a cap of|a ledger shows"),
    (broken.reports_are_not_stored, in_queries("asked twice"), "above her own budget"),
    (broken.announcements_are_not_remembered, in_queries("plan that changes"), "above|leaves"),
    (broken.marks_are_not_shown, in_queries("copy made"), "above her own budget"),
    (broken.true_degree_in_the_joining_report, as_a_whole, "depends on the friend list.*joining"),
    (broken.only_her_friends_rows_are_fetched, as_a_whole, "depends on the friend list.*matrix"),
    (broken.declines_with_no_friends, as_a_whole, "depends on the friend list"),
    (broken.raised_level_is_accepted, in_queries("raised"), "above her own budget"),
    (broken.row_randomized_at_twice_its_share, as_a_whole, "bits lose more"),
    (broken.slot_is_not_waited_out, as_a_whole, "times of its requests"),
    (broken.missing_row_skips_the_cap, exactly, SHORT[:-10] + "missing rows"),
    (broken.mistyped_keep_probability, by_flip_rates, "flipped"),
    (broken.source(broken.ShortWords), by_flip_rates, "flipped in 0 of"),
    (broken.source(broken.ShortWords), empirically, "loses at least"),
    (broken.source(broken.NoLaplaceNoise), empirically, "loses at least"),
    (broken.source(broken.HalfNoise), by_the_laplace_law, "fell in"),
    (broken.source(broken.RoundedContinuousNoise), by_the_laplace_law, "scale (0.333|1) "),
    (broken.source(broken.FloatNoise), by_the_laplace_law, "noise of scale"),
    (broken.source(broken.SameSeedInEveryAgent), by_independence, "came again"),
    (broken.source(broken.SameSeedInEveryProcess), by_independence, "process"),
    (broken.source(broken.OneDrawForAllHostedUsers), by_independence, "came again"),
]


@pytest.mark.parametrize(
    ("fault", "part", "reason"),
    VARIANTS,
    ids=[f"{fault.__name__}-{part.__name__}" for fault, part, _ in VARIANTS],
)
def test_the_audit_catches(fault, part, reason, monkeypatch):
    fault(monkeypatch)
    violations = next((found for found in part() if found), [])
    assert any(re.search(reason, violation) for violation in violations), violations
