"""The analyst's side of every round, as a state machine with no I/O.

`open_query` gives the terms. When a round closes, `after_joining` or `after_round` takes what was
collected and gives the next announcement, or the result.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from fgrdp_protocol import degrees
from fgrdp_protocol.analysis.screening import Screened
from fgrdp_protocol.arrays import Ints
from fgrdp_protocol.errors import InputError
from fgrdp_protocol.limits import MAX_MATRIX_BYTES, MAX_NAMED_USERS
from fgrdp_protocol.protocols import PROTOCOLS, layout_of, round_after
from fgrdp_protocol.public.board import NEWEST_FORM, Announcement, Board, Form, Round
from fgrdp_protocol.public.fields import exact
from fgrdp_protocol.public.matrix import Matrix, full_size
from fgrdp_protocol.public.question import Question, Terms
from fgrdp_protocol.public.results import Download, Estimate, Result, Spending, Transcript
from fgrdp_protocol.release.mechanisms import TAIL, log10_choose
from fgrdp_protocol.sizes import counted, spelled

_MOST_DIGITS = 130
"""A term with more digits would overflow a float when squared and summed for its variance."""


def open_query(question: Question, users: int) -> Terms:
    """The terms for a question to `users` users, if it can be answered."""
    terms = Terms(
        protocol=question.protocol,
        epsilon=tuple(exact(budget) for budget in question.epsilon),
        strict_when=question.strict_when,
        stat=question.stat,
        k=question.k,
        degree_share=PROTOCOLS[question.protocol].degree_share(question, users),
        alpha=None if question.alpha is None else exact(question.alpha),
        max_degree=question.max_degree,
    )
    noise = TAIL * float(max(degrees.noise_scales(terms))) if terms.degree_share else 0
    largest_degree = max(users + noise, terms.max_degree or 0)
    for k in terms.star_sizes:
        if log10_choose(largest_degree + k, k) > _MOST_DIGITS:
            raise InputError(
                f"k = {k} is too large: the {k}-star count of {counted(users, 'user')} could "
                "overflow; ask for a smaller k"
            )
    return terms


def _least_download(terms: Terms, users: int, form: Form) -> int:
    """The bytes of the matrix that some user may have to fetch, however tight the plan."""
    if not terms.wants_triangles:
        return 0
    return full_size(users) if form == 1 else PROTOCOLS[terms.protocol].least_download(users)


def check_size(
    terms: Terms, users: int, form: Form, max_download: int | None, most: int = MAX_MATRIX_BYTES
) -> None:
    """Refuse a query that real agents could not serve. `most` limits the whole matrix."""
    download_limit(terms, users, form, max_download)
    if (size := _least_download(terms, users, form)) > most:
        raise InputError(
            f"counting triangles among {counted(users, 'user')} needs a matrix of {size:,} "
            f"bytes, and the limit is {most:,}; ask for stars only, or use `scaled` with short rows"
        )
    if form == 1 and users > MAX_NAMED_USERS:
        raise InputError(f"a roster of ids has at most {MAX_NAMED_USERS:,} users")


def download_limit(terms: Terms, users: int, form: Form, max_download: int | None) -> int | None:
    """The limit that holds for a question's `max_download`, unless no plan could keep to it."""
    if max_download is None:
        return None if form == 1 else PROTOCOLS[terms.protocol].default_download(users)
    if (least := _least_download(terms, users, form)) > max_download:
        raise InputError(
            f"max_download: counting triangles among {counted(users, 'user')} with "
            f"`{terms.protocol}` needs a download of {least:,} bytes, which is above "
            f"{spelled(max_download)}; allow more"
            + (", or use `scaled`" if least > PROTOCOLS["scaled"].least_download(users) else "")
        )
    return max_download


@dataclass(frozen=True)
class Tally:
    """How far a round has come."""

    round: Round
    asked: int
    reported: int
    declined: int
    deadline: float

    def is_over(self, now: float) -> bool:
        # With nobody enrolled yet, the first few to arrive must not close the door on the rest.
        return now >= self.deadline or 0 < self.asked <= self.reported + self.declined

    def shortfall(self, min_participation: float) -> str | None:
        """Why the query fails if the round closes like this."""
        if self.reported and self.reported >= exact(min_participation) * self.asked:
            return None
        if not self.asked:
            return "no user is enrolled, or all have long been silent; start agents first"
        silent = self.asked - self.reported - self.declined
        hint = (
            "; users decline what passes their limits on budget or download"
            if self.declined
            else ""
        )
        return (
            f"only {self.reported:,} of {counted(self.asked, 'user')} answered the {self.round} "
            f"round ({self.declined:,} declined, {silent:,} silent), and the query needs "
            f"{min_participation:.0%}{hint}"
        )


def after_joining(
    terms: Terms, levels: Ints, rng: np.random.Generator, form: Form = NEWEST_FORM
) -> Announcement:
    """`levels` are those of the users who joined, in the order of the roster."""
    first = round_after(Board(terms))
    assert first is not None
    news = Announcement(first, form, levels=np.minimum(levels, len(terms.epsilon)))
    if first == "degrees":
        return news
    plan = PROTOCOLS[terms.protocol].make_plan(Board(terms).extended(news), None, rng)
    return replace(news, plan=plan)


def after_round(
    board: Board,
    transcript: Transcript,
    matrix: Matrix | None,
    rng: np.random.Generator,
    max_download: int | None = None,
) -> Announcement | Result:
    """`matrix` is needed from the close of the rows round on.

    The transcript has all that was sent. A row that is set aside is erased from the matrix, and
    is announced as missing.
    """
    protocol, following = PROTOCOLS[board.terms.protocol], round_after(board)
    limit = download_limit(board.terms, len(board.levels), board.form, max_download)
    screened = Screened.of(board, transcript, matrix)
    if following is None:
        return _conclude(board, screened, matrix, limit)
    transcript = screened.transcript
    if board.round == "degrees":
        plan = protocol.make_plan(board, transcript["degrees"], rng, limit)
        return Announcement(following, board.form, plan=plan)
    missing = np.ones(len(board.plan.order), np.bool_)
    missing[board.positions[transcript["rows"].users]] = False
    reading = protocol.make_reading(board, transcript)
    news = Announcement(
        following, board.form, missing_rows=np.flatnonzero(missing), reading=reading
    )
    board = board.extended(news)
    if matrix is not None:
        matrix.erase(np.intersect1d(board.positions[screened.doubted], board.missing_rows))
    # When everyone is in the core, nobody has a count to send.
    return news if len(board.asked) else _conclude(board, screened, matrix, limit)


def _conclude(board: Board, screened: Screened, matrix: Matrix | None, limit: int | None) -> Result:
    terms, transcript = board.terms, screened.transcript
    found = PROTOCOLS[terms.protocol].estimate(board, transcript, matrix)
    warnings = (
        found.warnings + screened.warnings + _about_useless(found.estimates, len(board.levels))
    )
    if lost := _lost_users(board, transcript) - len(screened.doubted):
        warnings.append(
            f"{lost:,} of {counted(len(board.levels), 'user')} dropped out. The estimates and "
            "intervals are corrected on the assumption that they did so at random."
        )
    return Result(
        protocol=terms.protocol,
        epsilon=[float(budget) for budget in terms.epsilon],
        strict_when=terms.strict_when,
        users=len(board.levels),
        estimates=found.estimates,
        degree_distribution=found.degree_distribution,
        warnings=warnings,
        spending=_spending(board),
        download=_download(board, limit) if terms.wants_triangles else None,
    )


def _about_useless(estimates: dict[str, Estimate], users: int) -> list[str]:
    most = {"triangles": math.comb(users, 3), "edges": math.comb(users, 2)}
    impossible, vague = [], []
    for name, found in estimates.items():
        if name == "clustering":
            continue
        limit = most[name] if name in most else users * math.comb(users - 1, int(name[:-6]))
        if not -0.5 <= found.value <= limit + 0.5:
            impossible.append(f"{found.value:,.0f} {name}")
        elif found.low <= 0 and found.high >= 1:
            vague.append(name)
    mend = "the noise outweighs the count. Use a larger budget, ask for less, or gather more users."
    warnings = [f"There cannot be {' or '.join(impossible)} among {counted(users, 'user')}: {mend}"]
    warnings = warnings if impossible else []
    if vague:
        warnings.append(f"The count of {' and of '.join(vague)} cannot be told from zero: {mend}")
    return warnings


def _download(board: Board, limit: int | None) -> Download:
    sizes = layout_of(board).downloads(board.positions[board.asked])
    mean = round(int(sizes.sum()) / len(board.levels))
    return Download(largest=int(sizes.max(initial=0)), mean=mean, limit=limit)


def _lost_users(board: Board, transcript: Transcript) -> int:
    earlier = len(board.levels) - int(board.has_row.sum()) if board.has_plan else 0
    last = transcript.get(board.round)
    return earlier + (0 if last is None else len(board.asked) - len(last.users))


def _spending(board: Board) -> list[Spending]:
    terms, spending = board.terms, []
    for level, users in enumerate(
        np.bincount(board.levels, minlength=len(terms.epsilon) + 1)[1:], 1
    ):
        shares = {} if board.has_plan else {"degrees": float(terms.degree_share) if users else 0}
        if board.has_plan and (hers := board.levels[board.plan.order] == level).any():
            weights = np.bincount(board.segment_of[hers], minlength=len(board.segments))
            splits = [
                (s.row_epsilon / s.budget, s.count_epsilon / s.budget) for s in board.segments
            ]
            rows, counts = np.average(np.array(splits, np.float64), axis=0, weights=weights)
            shares["degrees"] = float(terms.degree_share)
            shares |= PROTOCOLS[terms.protocol].name_shares(board, float(rows), float(counts))
        shares = {purpose: round(share, 6) for purpose, share in shares.items() if share}
        epsilon = float(terms.budget(level))
        spending.append(Spending(level=level, users=int(users), epsilon=epsilon, shares=shares))
    return spending
