"""Masing's memory, against Iwan's springs and sliders, which need no list of reversals."""

import numpy as np
import pytest

from umat_py.materials import load_material
from umat_py.materials.masing import FIRST_LOADING, branch_origins, remember

SLIP_LIMITS = np.linspace(0.3, 9.3, 10)


def first_loading(load):
    return np.clip(load, -SLIP_LIMITS, SLIP_LIMITS).sum()


def whole_numbers(seed):
    """They make loops close exactly, and the load pause."""
    return np.random.default_rng(seed).integers(-9, 10, 200) * np.linspace(0.4, 1, 200) // 1


@pytest.mark.parametrize("seed", range(10))
def test_doubled_branches_follow_springs_and_sliders(seed):
    loads = whole_numbers(seed)
    springs, memory, forces = np.zeros(10), [0.0], []
    for load, origin in zip(loads, branch_origins(loads), strict=True):
        springs = np.clip(springs + load - memory[-1], -SLIP_LIMITS, SLIP_LIMITS)
        forces.append(springs.sum())
        memory = remember(memory, load)
        branches = sum(2 * first_loading(change / 2) for change in np.diff(memory))
        assert first_loading(memory[0]) + branches == pytest.approx(forces[-1])
        if origin == FIRST_LOADING:
            assert first_loading(load) == pytest.approx(forces[-1])
        else:
            assert forces[origin] + 2 * first_loading((load - loads[origin]) / 2) == pytest.approx(forces[-1])


@pytest.mark.parametrize("seed", range(4))
def test_a_strain_in_any_direction_is_remembered_as_its_load_factor_is(seed):
    material = load_material({"model": "ramberg-osgood", "E": 2e5, "nu": 0.3, "K": 1000, "n": 0.15})
    direction = np.random.default_rng(seed).normal(0, 5e-4, 6)

    def monotonic(load):
        return material.update(material.initial_state(), load * direction).stress[0]

    state, memory = material.initial_state(), [0.0]
    for load in whole_numbers(seed)[:60]:
        state = material.update(state, (load - memory[-1]) * direction).state
        memory = remember(memory, load)
        expected = monotonic(memory[0]) + sum(2 * monotonic(change / 2) for change in np.diff(memory))
        assert state.stress[0] == pytest.approx(expected, abs=1e-6)
