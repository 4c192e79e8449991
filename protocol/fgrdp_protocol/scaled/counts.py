"""What a user releases in the counts round of `scaled`, and why it is private.

The earlier user of a pair owns it: the order makes her εᵢ the pair's budget, and after the degrees
round only her reports depend on it. She counts f forward friends, and w is the sum of x − ½ over
their pairs. Every such term lies in [−h, h], where h belongs to the noisiest row after her own.
"""

import math
from fractions import Fraction

import numpy as np

from fgrdp_protocol.arrays import Floats, Ints, Lists
from fgrdp_protocol.board import Board
from fgrdp_protocol.errors import UnsafeRequest
from fgrdp_protocol.matrix import Matrix
from fgrdp_protocol.mechanisms import GRID_STEPS, TAIL, Noise, add_laplace, round_randomly


def check_plan(board: Board) -> None:
    plan = board.plan
    if plan.star_share or plan.max_degree is not None:
        raise UnsafeRequest("`scaled` has no share for stars and no degree bound")
    if plan.sides is not None and (len(plan.sides) != len(plan.order) or plan.sides.max() > 1):
        raise UnsafeRequest("the sides are not a 0 or 1 for each user in the order")


def counted_friends(board: Board, users: Ints, friends: Lists) -> Lists:
    """Her forward friends; with sides, only those on the other side, whom her row leaves out."""
    forward = board.forward_friends(users, friends)
    if board.plan.sides is None:
        return forward
    return forward.where(board.crosses_sides(users, forward))


def sensitivities(board: Board) -> Floats:
    """By position, Δ = h + ¼: the most by which one tie moves her `bounded_ratio`."""
    noisiest_from = np.maximum.accumulate(board.heights[::-1])[::-1]
    return np.append(noisiest_from[1:], 0.5) + 0.25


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


def noise_scales(board: Board) -> list[Fraction]:
    """By segment; 0 for the core, which sends no count."""
    return [
        2 * GRID_STEPS / s.count_epsilon if s.count_epsilon else Fraction(0) for s in board.segments
    ]


def report_counts(
    board: Board, users: Ints, friends: Lists, matrix: Matrix | None, noise: Noise
) -> Ints:
    """Release f and r together, as the noisy values of G·f + R and G·f − R.

    R is r on a grid, so that one tie moves it by some t in [−G, G]; one step is kept back for
    float error. The two values then move by G + t and G − t, which is 2G in all, whatever t is.
    So f and r each get the whole share ρ, where two separate releases would have to split it.
    """
    assert matrix is not None
    positions = board.positions[users]
    forward = counted_friends(board, users, friends)
    sensitivity = sensitivities(board)[positions]
    ratio = bounded_ratio(matrix.centred_sums(forward, board.heights), forward.sizes, sensitivity)
    steps = round_randomly(ratio / sensitivity * (GRID_STEPS - 1), noise)
    degree_steps = GRID_STEPS * forward.sizes
    groups, scales = board.segment_of[positions], noise_scales(board)
    plus = add_laplace(degree_steps + steps, groups, scales, noise)
    minus = add_laplace(degree_steps - steps, groups, scales, noise)
    return np.stack([plus, minus], axis=1)


def read_counts(values: Ints, sensitivity: Floats) -> tuple[Floats, Floats]:
    """f̃ and r̃. Their errors are the sum and difference of two like noises, so uncorrelated."""
    plus, minus = values.T.astype(np.float64)
    return (plus + minus) / (2 * GRID_STEPS), (plus - minus) / (2 * (GRID_STEPS - 1)) * sensitivity


def counts_shape(board: Board) -> tuple[int, int]:
    largest = 2 * GRID_STEPS * (len(board.plan.order) + 2)
    return 2, largest + math.ceil(TAIL * max(noise_scales(board)))
