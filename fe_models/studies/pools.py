"""Where a sweep's cases run: in processes on this machine, or on a Dask scheduler's workers."""

import os
import threading
import time
from collections import deque
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from contextlib import suppress
from typing import Any

from fe_models.studies.jobs import Job
from fe_models.studies.worker import Outcome, failure
from fe_models.studies.worker_pool import WorkerPool, run_on_dask_worker
from umat_py import __version__
from umat_py.errors import InputError

SECONDS_TO_CONNECT = 10
SECONDS_WITHOUT_WORKERS = 300
_POLL_SECONDS = 0.1

# Each finished case as it comes, and between them a few words on why nothing is finishing.
Outcomes = Generator[tuple[Job, Outcome] | str, None, None]


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_locally(jobs: Sequence[Job], workers: int) -> Outcomes:
    pool, threads, is_compiling = WorkerPool(), ThreadPoolExecutor(workers), threading.Event()
    waiting = deque(jobs)
    running: dict[Any, Job] = {}
    try:
        while waiting or running:
            while waiting and len(running) < 2 * workers:
                job = waiting.popleft()
                running[threads.submit(pool.run, job.packed(), is_compiling.set)] = job
            for future in wait(running, _POLL_SECONDS, FIRST_COMPLETED).done:
                is_compiling.clear()
                error = future.exception()
                yield running.pop(future), failure(error) if error else future.result()
            if is_compiling.is_set():
                yield "compiling the kernels, which happens once"
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        pool.close()


def run_on_dask(jobs: Sequence[Job], scheduler: str) -> Outcomes:
    """Dask itself gives the cases of a worker that dies to another."""
    client = _connect(scheduler)
    waiting, last_had_workers = deque(jobs), time.monotonic()
    running: dict[Any, Job] = {}
    lost = InputError(
        f"{scheduler}: the scheduler was lost. Start it again, and repeat the command to go on."
    )
    try:
        while waiting or running:
            threads = _thread_count(client)
            if threads is None:
                raise lost
            if threads:
                last_had_workers = time.monotonic()
            elif time.monotonic() - last_had_workers > SECONDS_WITHOUT_WORKERS:
                raise InputError(f"{scheduler}: has no workers. Start some with `dask worker {scheduler}`.")
            else:
                yield "waiting for workers"
            while waiting and len(running) < max(64, 4 * threads):
                job = waiting.popleft()
                running[client.submit(run_on_dask_worker, job.packed(), __version__, pure=False)] = job
            time.sleep(_POLL_SECONDS)
            for future in [future for future in running if future.done()]:
                try:
                    outcome = future.result(SECONDS_TO_CONNECT)
                except TimeoutError:  # Its worker died with the result, so it is being run again.
                    continue
                except Exception as error:
                    if future.cancelled():
                        raise lost from None
                    outcome = _dask_failure(error)
                yield running.pop(future), outcome
    finally:
        with suppress(OSError, TimeoutError):
            client.close(timeout=SECONDS_TO_CONNECT)


def _thread_count(client: Any) -> int | None:
    """None if the scheduler does not answer."""
    if client.status == "running":
        # Dask raises all kinds of errors as a connection goes down.
        with suppress(Exception):
            return sum(client.nthreads().values())
    return None


def _dask_failure(error: Exception) -> Outcome:
    if "deserializ" in str(error) or isinstance(error, ImportError):
        return failure(
            InputError(f"Install umat-py {__version__} for the scheduler and every worker: {error}")
        )
    return failure(error)


def _connect(scheduler: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask. Install it with: pip install 'umat-py[dask]'") from None
    try:
        return Client(scheduler, timeout=SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"{scheduler[:200]}: no Dask scheduler answers there ({error}). Start one with `dask scheduler`, "
            "and give the address that it prints, such as tcp://127.0.0.1:8786."
        ) from None
