"""How much of the matrix a user may have to fetch, and the queries that are too large to serve.

Without the feature `compact`, all rows are full and the roster lists ids.
"""

from fgrdp_protocol.errors import InputError
from fgrdp_protocol.limits import MAX_MATRIX_BYTES, MAX_NAMED_USERS
from fgrdp_protocol.public.features import COMPACT, Features
from fgrdp_protocol.public.matrix import full_size
from fgrdp_protocol.public.question import Terms
from fgrdp_protocol.release.rounds import has_rows
from fgrdp_protocol.sizes import counted, spelled
from fgrdp_protocol.stats.analyses import analysis_of


def check_size(
    terms: Terms,
    users: int,
    features: Features,
    max_download: int | None,
    most: int = MAX_MATRIX_BYTES,
) -> None:
    """Refuse a query that real agents could not serve. `most` limits the whole matrix."""
    download_limit(terms, users, features, max_download)
    if (size := least_download(terms, users, features)) > most:
        raise InputError(
            f"a query among {counted(users, 'user')} needs a matrix of {size:,} bytes, and the "
            f"limit is {most:,}; ask for a `stat` without one, or use `scaled` with short rows"
        )
    if COMPACT not in features and users > MAX_NAMED_USERS:
        raise InputError(f"a roster of ids has at most {MAX_NAMED_USERS:,} users")


def download_limit(
    terms: Terms, users: int, features: Features, max_download: int | None
) -> int | None:
    """The limit that holds for a question's `max_download`, unless no plan could keep to it."""
    if not (has_rows(terms) and (planner := analysis_of(terms).planner)):
        return None
    if max_download is None:
        return planner.default_download(users) if COMPACT in features else None
    if (least := least_download(terms, users, features)) > max_download:
        raise InputError(
            f"max_download: a query among {counted(users, 'user')} with `{terms.protocol}` needs "
            f"a download of {least:,} bytes, which is above {spelled(max_download)}; allow more"
            + ", or use `scaled`"
            * (terms.protocol != "scaled")
        )
    return max_download


def least_download(terms: Terms, users: int, features: Features) -> int:
    """The bytes of the matrix that some user may have to fetch, however tight the plan."""
    if not (has_rows(terms) and (planner := analysis_of(terms).planner)):
        return 0
    return planner.least_download(users) if COMPACT in features else full_size(users)
