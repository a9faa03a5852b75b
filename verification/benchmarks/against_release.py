"""This tree's time over that of an earlier release, with the two run in turn in processes of their own."""

import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from verification.benchmarks import calculix
from verification.benchmarks.timing import LeftOutError, Row, run_command
from verification.cases import chaboche_bar

RELEASE = "39acfbe"
HERE = Path(__file__).resolve().parents[2]

# Uses only what both trees have. The first case is a short one that loads the kernels.
_TIMED_RUNS = """
import json, sys, time
import fe_models
for case in json.loads(sys.argv[1]):
    start = time.perf_counter()
    result = fe_models.run(case)
    facts = result.summary["run"] | {"run_seconds": time.perf_counter() - start}
    facts["damage"] = float(result.cycles["damage"][-1]) if "damage" in result.cycles else None
    print(json.dumps(facts | {"strain": result.summary["hot_spot"]["axial_strain_amplitude"]}))
"""


class Tree(NamedTuple):
    """A folder that holds the two packages, and the kernel cache that they use."""

    folder: Path
    cache: Path

    @property
    def environment(self):
        return os.environ | {"PYTHONPATH": str(self.folder), "NUMBA_CACHE_DIR": str(self.cache)}

    def example(self):
        """The summary and the wall time of `umat-py run notched-bar`."""
        return run_command(["notched-bar"], self.environment, self.folder)[:2]

    def first_example(self):
        shutil.rmtree(self.cache)
        self.cache.mkdir()
        return self.example()

    def runs(self, warm_up, cases):
        command = [sys.executable, "-c", _TIMED_RUNS, json.dumps([warm_up, *cases])]
        done = subprocess.run(command, cwd=self.folder, env=self.environment, capture_output=True, text=True)
        if done.returncode:
            raise RuntimeError(f"A run failed in {self.folder}:\n{done.stderr[-2000:]}")
        return [json.loads(line) for line in done.stdout.splitlines()[1:]]


class Trees:
    """This tree and the release. Their kernel caches are temporary, and last for all of the benchmarks."""

    def __init__(self, release_folder=None):
        self._release_folder = release_folder

    def __enter__(self):
        self._temporary = tempfile.TemporaryDirectory()
        return self

    def __exit__(self, *_):
        self._temporary.cleanup()

    @cached_property
    def both(self):
        return Tree(HERE, self._new_folder()), Tree(self._release(), self._new_folder())

    def in_turn(self, rounds, measure):
        """For each tree, what `measure` gave in each round. Taking turns evens out the machine's drift."""
        return list(zip(*([measure(tree) for tree in self.both] for _ in range(rounds)), strict=True))

    def _new_folder(self):
        return Path(tempfile.mkdtemp(dir=self._temporary.name))

    def _release(self):
        if self._release_folder:
            folder = Path(self._release_folder).resolve()
            if not (folder / "fe_models").is_dir():
                raise LeftOutError(f"--release {folder} holds no fe_models")
            return folder
        try:
            command = ["git", "archive", RELEASE, "fe_models", "umat_py"]
            archive = subprocess.run(command, cwd=HERE, capture_output=True, check=True).stdout
        except (OSError, subprocess.CalledProcessError):
            raise LeftOutError(f"git has no release {RELEASE} here, and no --release is given") from None
        folder = self._new_folder()
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extraction_filter = getattr(tarfile, "data_filter", None)
            files.extractall(folder)
        return folder


def _row(task, seconds, release_seconds, accuracy):
    share = f"{seconds / release_seconds:.2f} of the release's time"
    return Row(task, seconds, f"release {RELEASE}", release_seconds, f"{share}; {accuracy}")


def _example_row(when, timings):
    (ours, seconds), (theirs, release_seconds) = (min(runs, key=lambda run: run[1]) for runs in timings)
    life, release_life = (summary["life"]["strain-life"]["cycles"] for summary in (ours, theirs))
    accuracy = f"lives differ by {100 * abs(life / release_life - 1):.2g} %"
    return _row(f"`umat-py run notched-bar`, {when}", seconds, release_seconds, accuracy)


def _fastest(trees, rounds, warm_up, cases, clock):
    timings = trees.in_turn(rounds, lambda tree: tree.runs(warm_up, cases))
    return [min((run for runs in tree for run in runs), key=lambda run: run[clock]) for tree in timings]


def first_run(trees, quick):
    for tree in trees.both:
        # Python's own compiling is done when a package is installed, so it is no part of a first run.
        command = [sys.executable, "-m", "compileall", "-q", "fe_models", "umat_py"]
        subprocess.run(command, cwd=tree.folder, capture_output=True)
    yield _example_row("first run, which compiles", trees.in_turn(1 if quick else 3, Tree.first_example))


def warm_run(trees, quick):
    yield _example_row("warm", trees.in_turn(2 if quick else 6, Tree.example))


def equal_increments(trees, quick):
    cases = [calculix.case(0.5 if quick else calculix.REFINEMENTS[-1], 2, 40)] * 5
    ours, theirs = _fastest(trees, 1 if quick else 5, calculix.case(1, 1, 8), cases, "solve_seconds")
    accuracy = f"root strains differ by {100 * abs(ours['strain'] / theirs['strain'] - 1):.2g} %"
    task = f"Notched bar, {ours['dofs']:,} unknowns, 90 increments"
    yield _row(task, ours["solve_seconds"], theirs["solve_seconds"], accuracy)


def jumped_cycles(trees, quick):
    cycles, warm_up = 60 if quick else 2000, chaboche_bar(2)
    ours, theirs = _fastest(trees, 1 if quick else 3, warm_up, [chaboche_bar(cycles)], "run_seconds")
    (every,) = trees.both[0].runs(warm_up, [chaboche_bar(cycles, cycle_jumping=False)])
    error = abs(ours["damage"] / every["damage"] - 1)
    accuracy = f"damage within {100 * error:.2g} % of computing every cycle ({every['run_seconds']:.3g} s)"
    task = f"Chaboche bar, {cycles:,} cycles, {ours['cycles_computed']} computed, whole run"
    yield _row(task, ours["run_seconds"], theirs["run_seconds"], accuracy)


# The first run comes first, as it fills the caches for the others.
BENCHMARKS = {
    "release_first_run": first_run,
    "release_warm_run": warm_run,
    "release_unknowns": equal_increments,
    "release_cycles": jumped_cycles,
}
