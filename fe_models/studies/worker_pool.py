"""A set of worker processes. Dask's scheduler and workers import this module, so it stays light.

loky 3.7 cannot replace this. There, one worker's death fails every running and waiting case, and a busy
worker outlives a sweep that is killed. It also has no channel by which workers take turns at the compiler.
"""

import queue
import threading
from collections.abc import Callable

from fe_models.studies.worker import Outcome, Worker, failure
from umat_py import __version__
from umat_py.errors import InputError


class WorkerPool:
    """Worker processes, one for each thread that calls `run` at a time. One that dies is replaced."""

    def __init__(self) -> None:
        self._idle: queue.SimpleQueue[Worker] = queue.SimpleQueue()
        self._all: list[Worker] = []
        self._lock, self._is_closed = threading.Lock(), False

    def run(self, packed_case: bytes, on_compiling: Callable[[], None] = lambda: None) -> Outcome:
        worker = self._idle_worker()
        outcome = worker.run(packed_case, on_compiling)
        self._idle.put(worker)
        return outcome

    def _idle_worker(self) -> Worker:
        with self._lock:
            if self._is_closed:
                raise RuntimeError("The sweep has stopped.")
            while not self._idle.empty():
                if (worker := self._idle.get()).is_alive:
                    return worker
                worker.close()
                self._all.remove(worker)
            self._all.append(Worker())
            return self._all[-1]

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
        for worker in self._all:
            worker.ask_to_end()
        for worker in self._all:
            worker.close()


# On a Dask worker, cases also run in processes of their own: its threads then share no solver,
# and a crash takes no other task with it. The processes end when the Dask worker does.
_dask_pool = WorkerPool()


def run_on_dask_worker(packed_case: bytes, version: str) -> Outcome:
    if version != __version__:
        return failure(InputError(f"The worker has umat-py {__version__}, not {version}. Install the same."))
    return _dask_pool.run(packed_case)
