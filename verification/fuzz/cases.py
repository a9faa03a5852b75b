"""Damaged case files, and what must hold for each: it runs, or is refused with a message."""

import copy
import tomllib
import warnings

import tomli_w

import fe_models
from fe_models.case import load_case
from fe_models.examples import example_names, example_text
from fe_models.modelling import mesh_specimen
from umat_py.errors import EquilibriumError, InputError, collect_warnings
from umat_py.io.files import to_json

SEEDS = [example_text(name) for name in example_names()]
SEEDS.append(
    SEEDS[example_names().index("point")].split("[loading]")[0]
    + """[loading]
repeats = 2
preload = { axial = 0.01 }
axial = { control = "strain" }
torsion = { control = "shear-stress", points = [0, 40, -40, 0] }
blocks = [
  { cycles = 2, axial = { amplitude = 0.003, phase = 30 } },
  { cycles = 1, axial = { min = 0, max = 0.004 } },
]
[solver]
increments_per_cycle = 12
[fatigue]
criteria = ["swt", "liu-2", "wang-brown"]
fatemi_socie = { k = 0.5, yield_strength = 300 }
design = { failure_probability = 0.05 }
"""
)
VALUES = [
    0, 1, -1, 2, 3, 0.5, -0.5, 0.1, 90, 1e-9, 1e-300, 1e9, 1e29, 1e308, 2**63 - 1, float("nan"),
    float("inf"), True, "", "x", "0.4 %", "-1 %", "%", "1e999", "life", "stable", "point", "tube", "mesh",
    "force", "twist", "stowell", "plane-strain", "remote-strain", "net-stress", "shear-strain", "elastic",
    "316", "CK45", "\0", "../x", "<b>", [], [0], [0, 1], [1, 1], [[]], [{}], ["x"], {}, {"x": 1}, {"mean":
    5}, {"control": "torque", "amplitude": 900},
]  # fmt: skip
KEYS = [
    "mean", "min", "max", "phase", "points", "column", "history", "history_values", "preload", "blocks",
    "repeats", "torsion", "hoop", "outer_pressure", "inner_pressure", "file", "library", "model", "ends",
    "notch_radius", "notch_angle", "notch_depth", "gauge_length", "probes", "field_cycles",
    "critical_distance", "design", "criteria", "mesh_refinement", "cycle_jumping", "solver", "output",
    "yield_strength", "memory", "nonproportional", "m",
]  # fmt: skip
SCRAPS = [
    b"[",
    b"]",
    b"{",
    b"}",
    b'"',
    b"'",
    b"=",
    b",",
    b".",
    b"\n",
    b"\r",
    b"#",
    b"\xff",
    b"\0",
    b"9" * 5000,
    b"a." * 5000,
]


def _pick(rng, items):
    return copy.deepcopy(items[rng.integers(len(items))])


def _containers(value):
    if isinstance(value, dict | list):
        yield value
        for item in value.values() if isinstance(value, dict) else value:
            yield from _containers(item)


def _mutate(rng, table):
    containers = list(_containers(table))
    container = containers[rng.integers(len(containers))]
    keys, choice = (
        list(container) if isinstance(container, dict) else list(range(len(container))),
        rng.random(),
    )
    if not keys or choice < 0.25:
        if isinstance(container, dict):
            container[_pick(rng, KEYS)] = _pick(rng, VALUES)
        return
    key = _pick(rng, keys)
    if choice < 0.4:
        del container[key]
    elif choice < 0.7 and isinstance(container[key], int | float):
        container[key] *= _pick(rng, [-1, 0, 0.001, 0.1, 0.5, 2, 10, 1000])
    else:
        container[key] = _pick(rng, VALUES)


def mutated_case(rng):
    table = tomllib.loads(_pick(rng, SEEDS))
    for _ in range(_pick(rng, [1, 1, 1, 2, 3])):
        _mutate(rng, table)
    data = tomli_w.dumps(table).encode()
    if rng.random() < 0.15:
        start = rng.integers(len(data) + 1)
        data = data[:start] + _pick(rng, SCRAPS) + data[start + rng.integers(4) :]
    return data


def check(path, solve=False):
    """Whether the case at `path` was accepted. With `solve`, a short and coarse form of it is run too."""
    with warnings.catch_warnings(), collect_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        try:
            case = load_case(path)
            mesh_specimen(case)
            if solve:
                _solve_briefly(case)
        except InputError as error:
            assert len(str(error)) < 5000
            assert solve or path.name in str(error), error
            return False
    return True


def _solve_briefly(case):
    overrides = {"solver.mesh_refinement": 0.2, "solver.increments_per_cycle": 6}
    if not case.loading.blocks:
        overrides["loading.cycles"] = 0 if case.loading.cycles == 0 else 1 if case.loading.cycles == 1 else 2
    elif sum(block.cycles for block in case.schedule.blocks) > 100:
        return
    try:
        summary = fe_models.run(case, overrides=overrides).summary
    except EquilibriumError:
        return
    assert None not in summary["hot_spot"].values(), to_json(summary["hot_spot"])
