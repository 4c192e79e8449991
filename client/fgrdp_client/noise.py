"""The randomness of a deployed agent. There is no seed, and no way to give one."""

import math
import ssl
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
from opendp.domains import atom_domain, vector_domain
from opendp.measurements import make_laplace
from opendp.metrics import l1_distance
from opendp.mod import enable_features

from fgrdp_protocol.arrays import Ints, Words


class SecureNoise:
    def laplace(self, values: Ints, scale: Fraction) -> Ints:
        return np.array(_discrete_laplace(scale)(np.ascontiguousarray(values, np.int64)), np.int64)

    def words(self, count: int) -> Words:
        # OpenSSL's generator, which OpenDP draws on too, is some 15 times as fast as os.urandom.
        return np.frombuffer(ssl.RAND_bytes(4 * count), np.uint32)


@lru_cache(maxsize=256)
def _discrete_laplace(scale: Fraction) -> Any:
    enable_features("contrib")
    rounded_up = float(scale) if float(scale) >= scale else math.nextafter(float(scale), math.inf)
    return make_laplace(vector_domain(atom_domain(T="i64")), l1_distance(T="i64"), rounded_up)
