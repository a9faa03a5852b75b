"""How many threads the solver's kernels run on."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import numba
from threadpoolctl import ThreadpoolController

# A thread needs about this many cells to earn the cost of waking it.
CELLS_PER_THREAD = 100
MAX_THREADS = 8
# Above this many cells a kernel outlasts the scheduler's time slice, and a busy machine does it little harm.
MOST_CELLS_TO_WATCH = 5000
WATCH_SECONDS, FIRST_REST_SECONDS = 0.1, 1.0


class Threads:
    """Work is always split into `most` shares, so the answer does not depend on how many threads take them.

    Threads that wait for one another on a busy machine are ten times slower than one alone. So when they
    are seen to get too little processor time, one thread goes on by itself for a while.
    """

    def __init__(self, n_cells: int):
        self.most = max(1, min(numba.get_num_threads(), MAX_THREADS, n_cells // CELLS_PER_THREAD))
        self._is_watched = self.most > 1 and n_cells <= MOST_CELLS_TO_WATCH
        # Threads that are told to sleep between kernels use little processor time even on an idle machine.
        are_asleep = os.environ.get("OMP_WAIT_POLICY", "").lower() == "passive"
        self._least_busy = 0.9 if are_asleep else 0.7 * self.most
        self._alone_until, self._rest = 0.0, FIRST_REST_SECONDS
        self._wall = self._processor = 0.0

    @contextmanager
    def in_use(self) -> Iterator[None]:
        """Our threads call BLAS, so BLAS must start none of its own."""
        before = numba.get_num_threads()
        self._choose()
        try:
            with _thread_pools().limit(limits=1, user_api="blas"):
                yield
        finally:
            numba.set_num_threads(before)

    def review(self) -> None:
        """Call often while they are in use."""
        now = time.perf_counter()
        if not self._is_watched or now - self._wall < WATCH_SECONDS:
            return
        busy = (time.process_time() - self._processor) / (now - self._wall)
        if self._wall >= self._alone_until and busy < self._least_busy:
            self._alone_until, self._rest = now + self._rest, 2 * self._rest
        self._choose()

    def _choose(self) -> None:
        self._wall, self._processor = time.perf_counter(), time.process_time()
        numba.set_num_threads(1 if self._wall < self._alone_until else self.most)


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()
