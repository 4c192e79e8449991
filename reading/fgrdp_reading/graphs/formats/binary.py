"""Parquet, NumPy and SciPy files. Each is loaded by its library, and then read as that object."""

import io
from typing import Any

import numpy as np

from fgrdp_protocol.errors import InputError
from fgrdp_reading.cells import quote
from fgrdp_reading.graphs.ties import check_declared_users
from fgrdp_reading.unpack import Unpacked

_BATCH_ROWS = 1024


def load_binary(file: Unpacked, container: str, max_bytes: int) -> Any:
    try:
        if container == "npy":
            return _load_array(file)
        return _load_sparse(file) if container == "npz" else _load_parquet(file, max_bytes)
    except InputError:
        raise
    except Exception as error:  # These libraries raise whatever a damaged part happens to cause.
        reason = "it holds pickled objects" if "allow_pickle" in str(error) else quote(str(error))
        raise InputError(
            f"{file.name}: the {container} file cannot be read ({reason}); "
            "save it again, with plain numbers or text."
        ) from None


def _load_array(file: Unpacked) -> Any:
    array = np.load(io.BytesIO(file.data), allow_pickle=False)
    # With an empty axis or cells of no size, a few bytes can declare any number of rows.
    if max((array.size, *array.shape)) > len(file.data):
        raise ValueError("it declares more cells than it holds")
    return array


def _load_sparse(file: Unpacked) -> Any:
    from scipy.sparse import load_npz

    matrix = load_npz(io.BytesIO(file.data))
    check_declared_users(file.name, max(matrix.shape))
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)  # SciPy's compiled code trusts the indices.
    return matrix


def _load_parquet(file: Unpacked, max_bytes: int) -> Any:
    try:
        from pyarrow import Table, parquet
    except ImportError:
        raise InputError(
            f"{file.name}: reading Parquet needs pyarrow; install fgrdp with its `parquet` extra."
        ) from None
    opened = parquet.ParquetFile(io.BytesIO(file.data))
    facts = opened.metadata
    too_large = f"{file.name}: it unpacks to more than the limit of {max_bytes >> 20:,} MiB."
    pages = sum(facts.row_group(at).total_byte_size for at in range(facts.num_row_groups))
    if max(pages, 8 * facts.num_rows * facts.num_columns) > max_bytes:
        raise InputError(too_large)
    # A long text is stored once for all its rows, so only reading shows the true size.
    batches, size = [], 0
    for batch in opened.iter_batches(_BATCH_ROWS, use_threads=False):
        batches.append(batch)
        if (size := size + batch.nbytes) > max_bytes:
            raise InputError(too_large)
    return Table.from_batches(batches, opened.schema_arrow)
