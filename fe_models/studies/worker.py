"""A process that runs one case after another, and its owner's end of the pipes to it.

It is a fresh interpreter, not a fork, which OpenMP does not survive, nor a `multiprocessing` child,
which would run the caller's script again. Messages are pickles, and pass only between the two.
"""

import _thread
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any

from umat_py.errors import EquilibriumError, InputError

# {"summary": ...}, or {"error": message, "cause": "input", "equilibrium" or "crash"}.
Outcome = dict[str, Any]

_ONE_THREAD = dict.fromkeys(
    ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"
)
_ASKS_FOR_COMPILER, _MAY_USE_COMPILER, _COMPILES, _LEAVES_COMPILER = "ask", "go", "compiling", "left"
_SECONDS_TO_END = 2.0
# Workers take turns at numba's compiler, so that one compiles a kernel and the rest load it from the cache.
_compiler = threading.Lock()


def failure(error: BaseException) -> Outcome:
    if isinstance(error, InputError | EquilibriumError):
        return {"error": str(error), "cause": "input" if isinstance(error, InputError) else "equilibrium"}
    return {"error": f"{type(error).__name__}: {error}", "cause": "crash"}


class Worker:
    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | _ONE_THREAD | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            start_new_session=True,  # Ctrl-C is for the owner, which then ends its workers.
        )
        assert self._process.stdin and self._process.stdout
        self._requests, self._replies = self._process.stdin, self._process.stdout

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def run(self, packed_case: bytes, on_compiling: Callable[[], None] = lambda: None) -> Outcome:
        try:
            _send(self._requests, packed_case)
            while (reply := pickle.load(self._replies)) == _ASKS_FOR_COMPILER:
                with _compiler:
                    _send(self._requests, _MAY_USE_COMPILER)
                    while pickle.load(self._replies) == _COMPILES:
                        on_compiling()
            return reply
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            self.close()
            code = self._process.returncode
            how = f"was killed by signal {-code}" if code < 0 else f"ended with exit code {code}"
            why = "It may have run out of memory, or a user's material may have crashed."
            return {"error": f"The worker process {how}. {why}", "cause": "crash"}

    def ask_to_end(self) -> None:
        """The process ends when its input does, even in the middle of a case."""
        with suppress(OSError):
            self._requests.close()

    def close(self) -> None:
        self.ask_to_end()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(2 * _SECONDS_TO_END)
        self._process.kill()
        self._process.wait()
        self._replies.close()


def _send(pipe: IO[bytes], message: Any) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def serve() -> None:
    """The worker process's main loop."""
    # Whatever a user's material prints or reads must stay out of the pipes.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    is_busy = threading.Event()
    threading.Thread(target=_listen, args=(requests, inbox, is_busy), daemon=True).start()
    with suppress(KeyboardInterrupt, BrokenPipeError):
        from fe_models.analysis import run

        _take_turns_at_compiler(inbox, replies)
        while (packed_case := inbox.get()) is not None:
            is_busy.set()
            try:
                case = pickle.loads(packed_case)
                # An earlier case may have left another criterion under the same name.
                for criterion in case.user_criteria:
                    criterion.register()
                outcome = {"summary": run(case).summary}
            except Exception as error:
                outcome = failure(error)
            is_busy.clear()
            _send(replies, outcome)


def _listen(requests: IO[bytes], inbox: queue.SimpleQueue[Any], is_busy: threading.Event) -> None:
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            inbox.put(pickle.load(requests))
    inbox.put(None)
    if is_busy.is_set():
        _thread.interrupt_main()
    time.sleep(_SECONDS_TO_END)
    os._exit(1)


def _take_turns_at_compiler(inbox: queue.SimpleQueue[Any], replies: IO[bytes]) -> None:
    """numba holds its compiler lock from looking in the cache until it has stored what it compiled."""
    from numba.core import event
    from numba.core.registry import cpu_target

    # This is most of the time that loading cached kernels takes, and needs no turn.
    cpu_target.target_context.refresh()

    class Turns(event.Listener):
        depth = 0

        def on_start(self, started: Any) -> None:
            self.depth += 1
            if self.depth == 1:
                _send(replies, _ASKS_FOR_COMPILER)
                inbox.get()
            if started.kind == "numba:compile":
                _send(replies, _COMPILES)

        def on_end(self, ended: Any) -> None:
            self.depth -= 1
            if not self.depth:
                _send(replies, _LEAVES_COMPILER)

    turns = Turns()
    for kind in ("numba:compiler_lock", "numba:compile"):
        event.register(kind, turns)
