"""What a user releases in the counts round of `scaled`, and why it is private.

The earlier user of a pair owns it: she spends at most the pair's budget, and after the degrees
round only her reports depend on it. She counts f forward friends, and w is the sum of a term for
each of their pairs. A term follows from public values alone, and lies in [−h, h], where h belongs
to the noisiest row after her own. With full rows it is x − ½.
"""

import math
from fractions import Fraction

import numpy as np

from fgrdp_protocol.arrays import Floats, Ints, Lists
from fgrdp_protocol.public.board import Board, per_board
from fgrdp_protocol.public.matrix import Matrix
from fgrdp_protocol.release.mechanisms import GRID_STEPS, TAIL, Noise, add_laplace, round_randomly
from fgrdp_protocol.stats.triangles.release.plan import gain_limit_of
from fgrdp_protocol.stats.triangles.release.rows import edge_estimates, fill_and_gain, layout


def counters(board: Board) -> Ints:
    return board.plan.order[layout(board).counts & board.has_row]


def counted_friends(board: Board, users: Ints, friends: Lists) -> Lists:
    """Her forward friends who are no counters; with sides, only those whom her row leaves out."""
    forward, rows = board.forward_friends(users, friends), layout(board)
    if board.plan.leading:
        return forward.where(forward.items >= board.plan.leading)
    if not rows.is_sided:
        return forward
    return forward.where(rows.is_across(forward.spread(board.positions[users]), forward.items))


@per_board
def noisiest_after(board: Board) -> Floats:
    """By position, h."""
    return np.append(np.maximum.accumulate(board.heights[:0:-1])[::-1], 0.5)


def sensitivities(board: Board, positions: Ints) -> Floats:
    """Δ = h + ¼: the most by which one tie moves her `bounded_ratio`."""
    return noisiest_after(board)[positions] + 0.25


def gain_limits(board: Board, positions: Ints) -> Floats:
    """G, which is 1 for a user with only full rows after her."""
    return np.where(positions < _last_short_row(board), gain_limit_of(board), 1.0)


@per_board
def _last_short_row(board: Board) -> int:
    return int(np.flatnonzero(layout(board).is_short).max(initial=0))


def summed_terms(board: Board, positions: Ints, counted: Lists, matrix: Matrix) -> Floats:
    """w. A pair whose edge estimate is v has the term (v − c)/G, where c = 1 − G/2.

    `edge_estimates` keeps v within Gh of c. A pair in a row that she does not read has v = 0, which
    is within that too.
    """
    rows, senders, readers = layout(board), counted.items, counted.spread(positions)
    heights, fill = board.heights[senders], np.zeros(len(senders))
    is_read = rows.reads(readers, rows.shelves[senders])
    gain, short = is_read.astype(np.float64), np.flatnonzero(is_read & rows.is_short[senders])
    fill[short], gain[short] = fill_and_gain(
        matrix.ones_in(senders[short]), rows.lengths[senders[short]], heights[short]
    )
    limit = gain_limits(board, readers)
    of_zero, of_one = edge_estimates(fill, gain, heights, noisiest_after(board)[readers], limit)
    pairs, ones = counted.later, matrix.ones_among(counted)
    return counted.sums(((of_zero - 1 + limit / 2) * pairs + (of_one - of_zero) * ones) / limit)


def bounded_ratio(sums: Floats, forward_degrees: Ints, sensitivity: Floats) -> Floats:
    """r = w/(f+1), held within ±b, where b = f/4 + 2Δ.

    One more friend adds f terms to w, with a sum s in [−fh, fh]. Before clipping, the ratio moves
    from r to r + (s − r)/(f+2), so by at most (fh + b)/(f+2) = Δ when |r| ≤ b. If r was clipped,
    its true value lies further out, so it comes no further in than that, and outwards it moves
    only as far as the new bound, by ¼. The new bound is wider, so clipping to it adds nothing.

    The true pairs keep the mean of r within ±f/4, so only rare matrix noise reaches the bound.
    """
    bound = forward_degrees / 4 + 2 * sensitivity
    return np.clip(sums / (forward_degrees + 1), -bound, bound)


@per_board
def noise_scales(board: Board) -> list[Fraction]:
    """By segment; 0 for those who send no count."""
    return [
        2 * GRID_STEPS / s.count_epsilon if s.count_epsilon else Fraction(0) for s in board.segments
    ]


def report_counts(
    board: Board, users: Ints, friends: Lists, matrix: Matrix | None, noise: Noise
) -> Ints:
    assert matrix is not None
    positions, forward = board.positions[users], counted_friends(board, users, friends)
    sums = summed_terms(board, positions, forward, matrix)
    return noisy_pair(board, positions, forward.sizes, sums, sensitivities(board, positions), noise)


def noisy_pair(
    board: Board, positions: Ints, sizes: Ints, sums: Floats, sensitivity: Floats, noise: Noise
) -> Ints:
    """Release f and r together, as the noisy values of N·f + R and N·f − R.

    R is r on a grid, so that one tie moves it by some t in [−N, N]; one step is kept back for
    float error. The two values then move by N + t and N − t, which is 2N in all, whatever t is.
    So f and r each get the whole share ρ, where two separate releases would have to split it.
    """
    ratio = bounded_ratio(sums, sizes, sensitivity)
    steps = round_randomly(ratio / sensitivity * (GRID_STEPS - 1), noise)
    groups, scales = board.segment_of[positions], noise_scales(board)
    plus = add_laplace(GRID_STEPS * sizes + steps, groups, scales, noise)
    minus = add_laplace(GRID_STEPS * sizes - steps, groups, scales, noise)
    return np.stack([plus, minus], axis=1)


def read_counts(values: Ints, sensitivity: Floats) -> tuple[Floats, Floats]:
    """f̃ and r̃. Their errors are the sum and difference of two like noises, so uncorrelated."""
    plus, minus = values.T.astype(np.float64)
    return (plus + minus) / (2 * GRID_STEPS), (plus - minus) / (2 * (GRID_STEPS - 1)) * sensitivity


def counts_shape(board: Board) -> tuple[int, int]:
    largest = 2 * GRID_STEPS * (len(board.plan.order) + 2)
    return 2, largest + math.ceil(TAIL * max(noise_scales(board)))
