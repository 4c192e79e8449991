"""Faults that privacy libraries have shipped, or that this one could, put into the real code.

Each function takes pytest's `monkeypatch` and breaks one thing that agents run.
"""

import math
from dataclasses import is_dataclass, replace
from fractions import Fraction

import numpy as np

from fgrdp.simulator.noise import SeededNoise
from fgrdp_client import agent, pace
from fgrdp_client import noise as agent_noise
from fgrdp_client.hosted_users import HostedUsers
from fgrdp_client.ledger import Ledger
from fgrdp_client.limits import Limits
from fgrdp_client.participation import Participation
from fgrdp_client.session import Session
from fgrdp_protocol.public.bits import WORD
from fgrdp_protocol.public.board import Board
from fgrdp_protocol.public.question import Terms
from fgrdp_protocol.release import degrees, groups, mechanisms, user
from fgrdp_protocol.release.rounds import has_rows
from fgrdp_protocol.stats.cycles import release as cycles
from fgrdp_protocol.stats.paper import release as paper
from fgrdp_protocol.stats.triangles.release import RELEASE, counts, rows
from tests.support.boards import NoNoise

SecureNoise = agent_noise.SecureNoise


def wrap(patch, owner, name):
    """Replace a function by one that gets the original as its first argument."""
    original = getattr(owner, name)
    if is_dataclass(owner) and not isinstance(owner, type):
        return lambda new: patch.setitem(vars(owner), name, lambda *args: new(original, *args))
    return lambda new: patch.setattr(owner, name, lambda *args: new(original, *args))


# Too little noise


def half_the_count_noise(patch):
    wrap(patch, counts, "noise_scales")(lambda real, board: [s / 2 for s in real(board)])


def count_noise_short_by_a_millionth(patch):
    short = 1 - Fraction(1, 10**6)
    wrap(patch, counts, "noise_scales")(lambda real, board: [s * short for s in real(board)])


def degree_noise_forgets_the_second_endpoint(patch):
    wrap(patch, degrees, "noise_scales")(lambda real, terms: [s / 2 for s in real(terms)])


def star_noise_forgets_the_second_endpoint(patch):
    @wrap(patch, paper, "_star_release")
    def _(real, *args):
        grid, scale = real(*args)
        return grid, scale / 2


def degree_noise_at_her_own_level_under_either(patch):
    patch.setattr(
        degrees, "noise_scales", lambda terms: [2 / (terms.degree_share * e) for e in terms.epsilon]
    )


def clipping_the_whole_friend_list(patch):
    def clip(board, users, friends):
        placed = board.placed(friends)
        placed = placed.where(placed.items >= 0).sorted()
        rank = np.arange(len(placed.items)) - placed.spread(placed.starts[:-1])
        kept = placed.where(rank < board.plan.max_degree)
        return kept.where(kept.items > kept.spread(board.positions[users]))

    patch.setattr(paper, "clip", clip)


def no_clipping_to_the_degree_bound(patch):
    patch.setattr(paper, "clip", Board.forward_friends)


def strict_pair_randomized_at_the_relaxed_budget(patch):
    @wrap(patch, user, "report_rows")
    def _(real, board, *args):
        boost = board.terms.epsilon[-1] / board.terms.epsilon[0]
        strictest = board.segments[int(np.argmin([s.budget for s in board.segments]))]

        def randomize(length, ones, epsilon, noise):
            epsilon *= boost if epsilon == strictest.row_epsilon else 1
            return mechanisms.randomize_bits(length, ones, epsilon, noise)

        patch.setattr(user, "randomize_bits", randomize)
        return list(real(board, *args))


def both_ends_send_a_tie_between_groups(patch):
    patch.setattr(
        groups, "owned", lambda b, users: np.arange(len(b.members)) != b.groups[users, None]
    )


def tie_within_a_group_is_in_the_mixing_too(patch):
    patch.setattr(
        groups, "owned", lambda b, users: np.arange(len(b.members)) >= b.groups[users, None]
    )


def ties_to_a_stricter_group_get_her_own_budget(patch):
    patch.setattr(groups, "_strictest", lambda board: np.full(len(board.members), 64))


def parts_are_not_checked(patch):
    wrap(patch, user, "_check")(lambda real, board: board.parts and real(board))


def terms_of_cycles_are_not_clipped(patch):
    wider = lambda bounds: bounds.model_copy(update={"height": 1.5 * bounds.height})  # noqa: E731
    wrap(patch, cycles, "summed_terms")(
        lambda real, who, among, ends: real(who, among, wider(ends))
    )


def tie_in_both_row_and_count_under_sides(patch):
    patch.setattr(counts, "counted_friends", Board.forward_friends)


def tie_in_both_row_and_count_under_roles(patch):
    """A publisher's row takes in her ties to counters too."""

    @wrap(patch, rows.Rows, "holds")
    def _(real, self, senders, others):
        is_counter = (others < self.plan.leading) & (self.lengths[senders] > 0)
        return real(self, senders, others) | is_counter

    @wrap(patch, rows.Rows, "columns")
    def _(real, self, senders, others):
        return np.where(others < self.plan.leading, 0, real(self, senders, others))


def counter_spends_her_own_budget_under_either(patch):
    patch.setattr(Board, "ranks_along", lambda board, order: board.ranks[order])


def degrees_sent_although_their_share_was_passed_on(patch):
    patch.setitem(vars(degrees.ROUND), "asked", lambda board: np.arange(len(board.levels)))


def no_clip_on_the_ratio(patch):
    patch.setattr(counts, "bounded_ratio", lambda sums, sizes, _: sums / (sizes + 1))


def ratio_bound_a_little_too_small(patch):
    wrap(patch, counts, "sensitivities")(lambda real, *args: real(*args) - 0.02)


def height_of_her_own_row(patch):
    patch.setattr(counts, "sensitivities", lambda board, at: board.heights[at] + 0.25)


# Short rows


def gain_ignores_the_gain_limit(patch):
    wrap(patch, counts, "edge_estimates")(lambda real, *args: real(*args[:-1], 1e9))


def gain_limit_a_fifth_too_loose(patch):
    wrap(patch, counts, "edge_estimates")(lambda real, *args: real(*args[:-1], 1.2 * args[-1]))


def missing_row_skips_the_cap(patch):
    @wrap(patch, counts, "edge_estimates")
    def _(real, fill, gain, heights, noisiest, limit):
        return real(fill, gain, heights, noisiest, np.where(heights == 0.5, 1e9, limit))


def only_a_one_is_capped(patch):
    @wrap(patch, counts, "edge_estimates")
    def _(real, *args):
        return real(*args[:-1], 1e9)[0], real(*args)[1]


def noise_forgets_the_gain_limit(patch):
    @wrap(patch, counts, "summed_terms")
    def _(real, board, positions, *args):
        return real(board, positions, *args) * counts.gain_limits(board, positions)


def count_scaled_up_for_unread_parts_before_the_noise(patch):
    @wrap(patch, counts, "summed_terms")
    def _(real, board, positions, *args):
        return real(board, positions, *args) * 16 / rows.layout(board).parts_read[positions]


def tie_sets_two_bits_as_in_a_bloom_filter(patch):
    @wrap(patch, user, "randomize_bits")
    def _(real, length, ones, *args):
        return real(length, np.append(ones, (ones + 5) % 12) if length == 12 else ones, *args)


def hash_keyed_by_her_number_of_ties(patch):
    @wrap(patch, user, "randomize_bits")
    def _(real, length, ones, *args):
        return real(length, (ones + 3 * len(ones)) % 12 if length == 12 else ones, *args)


def host_reads_rows_that_she_would_not_fetch(patch):
    @wrap(patch, counts, "summed_terms")
    def _(real, *args):
        with patch.context() as inside:
            inside.setattr(rows.Rows, "reads", lambda _, readers, shelves: readers >= 0)
            return real(*args)


# Outputs that get round the noise


def unperturbed_last_bit(patch):
    @wrap(patch, user, "randomize_bits")
    def _(real, length, ones, *args):
        bits = real(length, ones, *args)
        bits[-1:] = length - 1 in ones
        return bits


def one_coin_for_the_whole_row(patch):
    def randomize(length, ones, epsilon, noise):
        bits = np.repeat(noise.words(length)[:1] >= mechanisms.keep_threshold(epsilon), length)
        bits[ones] ^= True
        return bits

    patch.setattr(user, "randomize_bits", randomize)


def true_bit_in_the_padding(patch):
    @wrap(patch, user, "randomize_bits")
    def _(real, length, ones, *args):
        bits = real(length, ones, *args)
        return np.append(bits, len(ones) > 0) if length % 8 else bits


def row_longer_for_those_with_friends(patch):
    @wrap(patch, user, "report_rows")
    def _(real, board, users, friends, noise):
        rows = real(board, users, friends, noise)
        return [row + bytes(int(size > 0)) for row, size in zip(rows, friends.sizes, strict=True)]


def noise_sized_by_the_true_degree(patch):
    def add_laplace(values, groups, scales, noise):
        return np.concatenate([
            noise.laplace(values[[index]], scales[group] * (1 + int(values[index])))
            for index, group in enumerate(groups)
        ])  # fmt: skip

    patch.setattr(degrees, "add_laplace", add_laplace)


def noise_sized_by_the_largest_hosted_degree(patch):
    @wrap(patch, degrees, "add_laplace")
    def _(real, values, groups, scales, noise):
        return real(values, groups, [scale * (1 + int(values.max())) for scale in scales], noise)


def exact_zero_for_a_user_with_no_friends(patch):
    @wrap(patch, degrees.ROUND, "report")
    def _(real, board, users, friends, *rest):
        return real(board, users, friends, *rest) * (friends.sizes > 0)[:, None]


def noisy_degree_capped_near_the_true_one(patch):
    @wrap(patch, degrees.ROUND, "report")
    def _(real, board, users, friends, *rest):
        return np.minimum(real(board, users, friends, *rest), friends.sizes[:, None] + 1000)


def one_noise_for_both_counts(patch):
    @wrap(patch, RELEASE.rounds[-1], "report")
    def _(real, board, users, friends, matrix, noise):
        values = real(board, users, friends, matrix, noise)
        sizes = counts.counted_friends(board, users, friends).sizes
        values[:, 1] = values[:, 0] - 2 * mechanisms.GRID_STEPS * sizes
        return values


def failure_on_a_long_list(patch):
    @wrap(patch, counts, "bounded_ratio")
    def _(real, sums, sizes, sensitivity):
        if sizes.max() > 30:
            raise MemoryError
        return real(sums, sizes, sensitivity)


# Checks that let too much through


def shares_are_not_added_up(patch):
    @wrap(patch, user, "_check_shares")
    def _(real, board):
        for segment in board.segments if has_rows(board.terms) else ():
            if segment.stop > board.plan.leading:
                mechanisms.keep_threshold(segment.row_epsilon)


def roles_are_accepted_with_sides(patch):
    @wrap(patch, RELEASE.plan, "check")
    def _(real, board):
        if not board.plan.leading or board.plan.sides is None:
            real(board)


def degrees_are_called_skipped_afterwards(patch):
    @wrap(patch, Board, "extended")
    def _(real, board, news):
        board = real(board, replace(news, skips_degrees=False))
        return replace(board, skips_degrees=board.skips_degrees or news.skips_degrees)


def order_is_not_checked(patch):
    patch.setattr(user, "_check_order", lambda board: None)


def paper_takes_several_bands(patch):
    @wrap(patch, paper.WITH_ROWS.plan, "check")
    def _(real, board):
        if len(board.plan.bands) == 1 or not all(band.count_share for band in board.plan.bands):
            real(board)


def ledger_charged_her_own_budget_under_both(patch):
    patch.setattr(Terms, "charge", Terms.budget)


# The agent around the mechanisms


def agent_passes_no_noise_to_the_mechanisms(patch):
    patch.setattr(agent, "SecureNoise", NoNoise)


def agent_halves_the_noise(patch):
    patch.setattr(agent, "SecureNoise", HalfNoise)


def ledger_charges_nothing(patch):
    @wrap(patch, Ledger, "spend")
    def _(real, ledger, *args):
        with patch.context() as inside:
            inside.setattr(Terms, "charge", lambda *_: Fraction(0))
            return real(ledger, *args)


def cap_is_not_enforced(patch):
    patch.setattr(Limits, "objection", lambda *_: None)


def reports_are_not_stored(patch):
    patch.setattr(Ledger, "store", lambda *_: None)


def charge_refunded_at_the_end(patch):
    @wrap(patch, Ledger, "close")
    def _(real, ledger, query):
        real(ledger, query)
        with ledger._db.writing():
            ledger._db.execute("UPDATE charges SET epsilon = NULL WHERE query = ?", [query])


def announcements_are_not_remembered(patch):
    patch.setattr(Ledger, "witness", lambda *_: None)


def marks_are_not_shown(patch):
    patch.setattr(Session, "mark", lambda *_: [])


def true_degree_in_the_joining_report(patch):
    @wrap(patch, Participation, "_send")
    def _(real, self, contents):
        lists = dict(self._ledger.friends(self._query)) if self._board.round == "joining" else {}
        real(self, contents | {name: {"values": [1, len(lists[name])]} for name in lists})


def only_her_friends_rows_are_fetched(patch):
    @wrap(patch, Participation, "_download")
    def _(real, self, users):
        return real(self, self._hosted.friends.items)


def declines_with_no_friends(patch):
    @wrap(patch, Ledger, "spend")
    def _(real, ledger, query, terms, views, download):
        lonely = {view.user: "she has no friends" for view in views if not view.friends}
        return real(ledger, query, terms, views, download) | lonely


def raised_level_is_accepted(patch):
    @wrap(patch, HostedUsers, "__init__")
    def _(real, self, levels, read_lists, roster, board, *rest):
        told = dict(zip(levels, board.levels[roster.find(list(levels))].tolist(), strict=True))
        real(self, told, read_lists, roster, board, *rest)


def row_randomized_at_twice_its_share(patch):
    wrap(patch, mechanisms, "keep_threshold")(lambda real, epsilon: real(2 * epsilon))


def slot_is_not_waited_out(patch):
    patch.setattr(pace, "_stretched", lambda *_: 0)


# The source of noise


def mistyped_keep_probability(patch):
    """The paper's p₂ has the strict level's budget in its numerator. Here ε₁ is half of ε₂."""

    def threshold(epsilon):
        return int(WORD * math.exp(epsilon / 2) / (1 + math.exp(epsilon)))

    patch.setattr(mechanisms, "keep_threshold", threshold)


class HalfNoise(SecureNoise):
    def laplace(self, values, scale):
        return super().laplace(values, scale / 2)


class NoLaplaceNoise(SecureNoise):
    def laplace(self, values, scale):
        return values


class FloatNoise(SecureNoise):
    def laplace(self, values, scale):
        drawn = super().laplace(np.zeros_like(values), scale)
        return (values + drawn.astype(np.float64)).astype(np.int64)


class RoundedContinuousNoise(SecureNoise):
    def laplace(self, values, scale):
        drawn = np.random.default_rng().laplace(0, float(scale), len(values))
        return values + np.rint(drawn).astype(np.int64)


class ShortWords(SecureNoise):
    def words(self, count):
        return super().words(count) >> 1


class SameSeedInEveryAgent(SeededNoise):
    def __init__(self):
        super().__init__(np.random.default_rng(1))


class SameSeedInEveryProcess(SeededNoise):
    """Agents within one process draw on one generator, and so do differ."""

    generator = np.random.default_rng(1)

    def __init__(self):
        super().__init__(self.generator)


class OverlappingPool(SecureNoise):
    def __init__(self):
        self.pool, self.used = super().words(1 << 20).tobytes(), 0

    def words(self, count):
        self.used = (self.used + count) % (1 << 20)
        return np.frombuffer(self.pool, np.uint32, count, self.used)


class OneDrawForAllHostedUsers(SecureNoise):
    def laplace(self, values, scale):
        return values + super().laplace(np.zeros(1, np.int64), scale)


def source(noise_class):
    def use(patch):
        patch.setattr(agent_noise, "SecureNoise", noise_class)

    use.__name__ = noise_class.__name__
    return use
