"""Parquet, NumPy and SciPy files. Each is loaded by its library, and then read as that object."""

import io
from typing import Any

import numpy as np

from fgrdp_protocol.errors import InputError
from fgrdp_reading.cells import quote
from fgrdp_reading.graphs.ties import check_declared_users
from fgrdp_reading.unpack import Unpacked


def load_binary(file: Unpacked, container: str, max_bytes: int) -> Any:
    try:
        if container == "npy":
            return np.load(io.BytesIO(file.data), allow_pickle=False)
        return _load_sparse(file) if container == "npz" else _load_parquet(file, max_bytes)
    except InputError:
        raise
    except Exception as error:  # These libraries raise whatever a damaged part happens to cause.
        reason = "it holds pickled objects" if "allow_pickle" in str(error) else quote(str(error))
        raise InputError(
            f"{file.name}: the {container} file cannot be read ({reason}); "
            "save it again, with plain numbers or text."
        ) from None


def _load_sparse(file: Unpacked) -> Any:
    from scipy.sparse import load_npz

    matrix = load_npz(io.BytesIO(file.data))
    check_declared_users(file.name, max(matrix.shape))
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)  # SciPy's compiled code trusts the indices.
    return matrix


def _load_parquet(file: Unpacked, max_bytes: int) -> Any:
    try:
        from pyarrow import parquet
    except ImportError:
        raise InputError(
            f"{file.name}: reading Parquet needs pyarrow; install fgrdp with its `parquet` extra."
        ) from None
    opened = parquet.ParquetFile(io.BytesIO(file.data))
    if 8 * opened.metadata.num_rows * opened.metadata.num_columns > max_bytes:
        raise InputError(f"{file.name}: it is larger than the limit of {max_bytes >> 20:,} MiB.")
    return opened.read(use_threads=False)
