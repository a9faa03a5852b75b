"""The times, from 0 to 1, at which the point driver and the solver step along a load path."""

import numpy as np

from umat_py.loading.paths import LoadPath
from umat_py.tensors import Array

# An even time this near to a stop gives way to it.
SAME_TIME = 1e-7


def even_times(path: LoadPath, count: int) -> Array:
    """`count` even steps, and the path's stops as well."""
    stops, even = path.stops, np.arange(1, count) / count
    after = np.searchsorted(stops, even)
    return np.union1d(stops, even[np.minimum(stops[after] - even, even - stops[after - 1]) > SAME_TIME])


def times_between_stops(path: LoadPath, count: int) -> Array:
    """About `count` steps, shared among the pieces between the path's stops and even within each."""
    return subdivide(path.stops, np.diff(np.round(path.stops * count)))


def subdivide(times: Array, pieces: Array) -> Array:
    """Each interval of `times` in so many equal pieces, and at least one."""
    counts = np.append(0, np.cumsum(np.maximum(pieces, 1)))
    return np.interp(np.arange(counts[-1] + 1), counts, times)
