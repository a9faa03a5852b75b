"""What a run compiles, and the second process that takes a share of it."""

import importlib
import json
import os
import select
import subprocess
import sys
from pathlib import Path

import numba
import pytest

from umat_py.fatigue.compiled import inner
from umat_py.jit import kernel
from umat_py.second_process import OwnRehearsal, compiling_ahead

ROOT = Path(__file__).parents[1]

# Each costs every new user time, up to ten seconds. A feature that the example does not use must add none.
EXAMPLE_KERNELS = [
    "curves._solve",
    "deformation.uniaxial_stresses",
    "deformation.update_points",
    "deformation.update_in_parallel",
    "return_mapping.update_in_parallel",
    "masing.branch_origins",
    "mixed_control.correct_points",
    "cell_kernels.strains",
    "cell_kernels.internal_forces",
    "cell_kernels.stiffnesses",
    "discretisation._sum_tensors",
    "cholesky._factorise",
    "cholesky._find_changed",
    "substitution.solve_alone",
    "search.search_planes",
    "search.lives_on_planes",
    "path_damage.count_paths",
    "counting.count_signal",
    "counting._describe",
]

USED_KERNELS = """
import json, sys, numba, fe_models
from fe_models.assessment.rehearsals import rehearsals_of
from fe_models.case import load_case

def used():
    found = {value for name, module in list(sys.modules.items()) if name.startswith(("umat_py", "fe_models"))
             for value in vars(module).values() if isinstance(value, numba.core.dispatcher.Dispatcher)}
    return {f"{one.__module__.rpartition('.')[2]}.{one.__name__}": len(one.signatures) for one in found
            if one.signatures and one.stats.cache_path and not one.targetoptions.get("inline")}

for kernel, rehearse in rehearsals_of(load_case("notched-bar"), writes_files=True):
    rehearse()
    assert kernel.signatures, rehearse
fe_models.run("notched-bar", sys.argv[1])
print(json.dumps(used()))
"""


def test_the_example_uses_these_kernels_alone_each_with_the_types_of_its_rehearsal(tmp_path):
    command = [sys.executable, "-W", "ignore", "-c", USED_KERNELS, str(tmp_path)]
    printed = subprocess.check_output(command, cwd=ROOT, env=os.environ | {"NUMBA_NUM_THREADS": "2"})
    used = json.loads(printed)
    # These are compiled with a kernel that calls them, but not loaded with it.
    for name in ("curves.two_term_cycles", "return_mapping.update_points"):
        used.pop(name, None)
    assert used == dict.fromkeys(EXAMPLE_KERNELS, 1)


MODULE = """
import os, time
from umat_py.jit import kernel

@kernel()
def first(x):
    return x + 1

@kernel()
def second(x):
    return 2 * x

@kernel()
def third(x):
    return 3 * x

def rehearse():
    second(1.0)

def crash():
    os._exit(1)

def hang():
    with open(os.environ["SIGN_OF_LIFE"], "w") as pipe:
        print("started", file=pipe, flush=True)
        time.sleep(60)
"""


@pytest.fixture
def module(tmp_path, monkeypatch):
    (tmp_path / "two_kernels.py").write_text(MODULE)
    monkeypatch.syspath_prepend(tmp_path)
    yield importlib.import_module("two_kernels")
    del sys.modules["two_kernels"]


@pytest.mark.parametrize(
    ("rehearsal", "cores", "is_loaded"), [("rehearse", 2, True), ("crash", 2, False), ("rehearse", 1, False)]
)
def test_a_kernel_comes_from_the_second_process_or_else_from_this(
    module, monkeypatch, rehearsal, cores, is_loaded
):
    monkeypatch.setattr("umat_py.second_process._has_second_core", lambda: cores > 1)
    with compiling_ahead([(module.second, getattr(module, rehearsal))]):
        assert (module.first(1.0), module.second(3.0)) == (2, 6)
    assert bool(module.second.stats.cache_hits) == is_loaded


def test_the_first_process_compiles_its_own_share_before_it_waits(module, monkeypatch):
    monkeypatch.setattr("umat_py.second_process._has_second_core", lambda: True)
    own = OwnRehearsal(module.third, lambda: module.third(1.0))
    with compiling_ahead([(module.second, module.rehearse), own]):
        assert module.first(1.0) == 2 and not module.third.signatures
        assert module.second(3.0) == 6
    assert module.third.signatures and module.second.stats.cache_hits


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs a named pipe")
def test_the_second_process_ends_when_its_owner_is_killed(module, tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    code = (
        "import two_kernels as m; from umat_py.second_process import compiling_ahead\n"
        "with compiling_ahead([(m.second, m.hang)]): m.first(1.0), m.second(1.0)"
    )
    environment = {"SIGN_OF_LIFE": str(pipe), "NUMBA_NUM_THREADS": "2", "PYTHONPATH": str(ROOT)}
    with (
        subprocess.Popen([sys.executable, "-c", code], cwd=tmp_path, env=os.environ | environment) as owner,
        pipe.open() as sign_of_life,
    ):
        assert sign_of_life.readline() == "started\n"
        owner.kill()
        assert select.select([sign_of_life], [], [], 30)[0] and sign_of_life.read() == ""


def test_code_that_the_index_names_wrongly_is_not_run(module):
    """As when a process is killed between writing the index and the code."""
    assert (module.second(1.5), module.second(2)) == (3, 4)
    one, other = Path(module.second.stats.cache_path).glob("two_kernels.second*.nbc")
    contents = one.read_bytes(), other.read_bytes()
    one.write_bytes(contents[1]), other.write_bytes(contents[0])
    again = importlib.reload(module).second
    assert (again(1.25), again(2)) == (2.5, 4) and not again.stats.cache_hits


def test_inner_kernels_are_linked_whatever_the_order_of_their_calls():
    """`leaf` is called directly and through two levels, and by a caller that is not one of our kernels."""
    leaf = inner(lambda x: 3 * x)
    other_leaf = inner(lambda x: x - 1)
    lower = inner(lambda x: leaf(x) + other_leaf(x))
    upper = inner(lambda x: other_leaf(x) * lower(x))
    top = inner(lambda x: leaf(x) + upper(x) + lower(x))
    for compile_caller in (kernel(cache=False), numba.njit):
        assert compile_caller(lambda x: top(x))(3.0) == 9 + 2 * 11 + 11
