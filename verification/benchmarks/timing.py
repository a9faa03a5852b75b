"""A row of the benchmark table, and the stopwatches."""

import json
import os
import subprocess
import sys
import tempfile
import time
from typing import NamedTuple


class LeftOutError(Exception):
    """Why a benchmark cannot be run here."""


class Row(NamedTuple):
    task: str
    seconds: float
    peer: str
    peer_seconds: float
    accuracy: str


def best_of(repeats, function):
    """The least wall time of several calls, and the last result. Warm the function up first."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = function()
        times.append(time.perf_counter() - start)
    return min(times), result


def best_in_turn(rounds, ours, theirs, our_repeats=1):
    """`best_of` for two functions. They take turns, as a slow spell of the machine can outlast one."""
    turns = [(best_of(our_repeats, ours), best_of(1, theirs)) for _ in range(rounds)]
    return [min(timings, key=lambda timing: timing[0]) for timings in zip(*turns, strict=True)]


def run_command(arguments, environment=None, tree=None):
    """Run `umat-py run ... --json` in a new process. Gives its summary, wall time and peak memory in MiB.

    The process imports the packages from the folder `tree`, if one is given.
    """
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as printed:
        command = [sys.executable, "-m", "fe_models.cli", "run", *arguments, "-o", folder, "--json"]
        start = time.perf_counter()
        process = subprocess.Popen(
            command, stdout=printed, stderr=subprocess.DEVNULL, env=environment, cwd=tree
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - start, status
        if status:
            raise RuntimeError(f"`{' '.join(command)}` failed in {tree or 'this folder'}.")
        printed.seek(0)
        return json.load(printed), seconds, usage.ru_maxrss / 1024
