"""The stress update and the point driver against simcoon's, on one thread and the same constants.

simcoon's Chaboche model, EPCHA, has two backstresses and one Voce term, so both run 316L without its second.
"""

import numba
import numpy as np

from umat_py.driver import drive
from umat_py.materials import load_material
from umat_py.tensors import AXIAL
from verification.benchmarks.timing import Row, best_in_turn

STEEL = load_material({"library": "316L", "isotropic": [{"Q": 25.8, "b": 29.18}]})
PEER_PROPS = np.array([191626, 0.3, 0.0, 169, 25.8, 29.18, 189500, 2950, 33500, 350])
PEER_NSTATEV = 33
AMPLITUDE = 0.005
ROWS_PER_CYCLE = 100


def run(quick: bool = False) -> list[Row]:
    import simcoon
    from threadpoolctl import threadpool_limits

    threads = numba.get_num_threads()
    numba.set_num_threads(1)
    try:
        with threadpool_limits(1):
            repeats = 1 if quick else 5
            return [
                batched_update(simcoon, 500 if quick else 5_000, repeats),
                driven_cycles(simcoon, 5 if quick else 200, repeats),
            ]
    finally:
        numba.set_num_threads(threads)


def batched_update(simcoon, count, repeats):
    """Every point has yielded, and takes a further plastic increment in a somewhat different direction."""
    rng = np.random.default_rng(0)
    direction = rng.normal(size=(count, 6))
    direction[:, :3] -= direction[:, :3].mean(axis=1, keepdims=True)
    direction /= np.linalg.norm(direction, axis=1, keepdims=True)
    first, second = 1e-4 * direction, 2e-4 * (direction + 0.1 * rng.normal(size=(count, 6)))
    identity = np.asfortranarray(np.repeat(np.eye(3)[:, :, None], count, axis=2))
    props = np.asfortranarray(np.repeat(PEER_PROPS[:, None], count, axis=1))

    def peer_update(strain, increment, stress, statev, time):
        work, none = np.zeros((4, count), order="F"), np.empty(0)
        return simcoon.umat(
            "EPCHA", strain.T, increment.T, none, none, stress, identity, props, statev, time, 1.0, work,
            n_threads=1,
        )  # fmt: skip

    state = STEEL.initial_state(count)
    stress, statev = np.zeros((6, count), order="F"), np.zeros((PEER_NSTATEV, count), order="F")
    for step in range(30):
        stress, statev, _, _ = peer_update(state.strain, first, stress, statev, float(step))
        state = STEEL.update(state, first).state
    (seconds, ours), (peer_seconds, theirs) = best_in_turn(
        4 * repeats,
        lambda: STEEL.update(state, second),
        lambda: peer_update(state.strain, second, stress, statev, 30.0),
        our_repeats=5,
    )
    assert (ours.state["accumulated_plastic_strain"] > state["accumulated_plastic_strain"]).all()
    difference = np.abs(ours.stress - theirs[0].T).max()
    task = f"Plastic update with tangent, {count:,} points"
    return Row(task, seconds, "simcoon", peer_seconds, f"stresses agree within {difference:.2g} MPa")


def driven_cycles(simcoon, cycles, repeats):
    from simcoon import solver

    def leg(strain, increments):
        return solver.StepMeca(["strain"] + ["stress"] * 5, [strain, 0, 0, 0, 0, 0], ninc=increments)

    def peer_drive():
        half = ROWS_PER_CYCLE // 2
        cycling = solver.Block([leg(-AMPLITUDE, half), leg(AMPLITUDE, half)], ncycle=cycles)
        blocks = [solver.Block([leg(AMPLITUDE, half // 2)]), cycling]
        return solver.solve(blocks, "EPCHA", PEER_PROPS, PEER_NSTATEV, record_tangent=False)

    loading = {"cycles": cycles, "axial": {"control": "strain", "points": [AMPLITUDE, -AMPLITUDE, AMPLITUDE]}}
    drive(STEEL, loading)
    (seconds, ours), (peer_seconds, theirs) = best_in_turn(
        repeats, lambda: drive(STEEL, loading), peer_drive, our_repeats=3
    )
    difference = abs(ours.stress[-1, AXIAL] - theirs["Stress"][0, -1])
    task = f"{cycles} uniaxial cycles at a point, {ROWS_PER_CYCLE} rows each"
    return Row(task, seconds, "simcoon", peer_seconds, f"last peaks agree within {difference:.2g} MPa")
