"""The solver's parts, against dense algebra and closed forms."""

import numpy as np
import pytest

from fe_models.solver.cell_kernels import U_Z, stiffnesses
from fe_models.solver.discretisation import Discretisation
from fe_models.solver.increments import automatic_times, fixed_times
from fe_models.solver.linear.cholesky import Cholesky
from fe_models.solver.system import System
from fe_models.specimens import Mesh, build_specimen
from umat_py.loading import Loading
from umat_py.materials.masing import remember
from umat_py.tensors import elastic_stiffness

STIFFNESS = elastic_stiffness(2e5, 0.3)
BAR = {"kind": "notched-bar", "diameter": 10, "gauge_length": 25, "notch_radius": 1, "notch_depth": 2}


@pytest.fixture(scope="module")
def mesh():
    return build_specimen(BAR, refinement=0.5).mesh


def cell_matrices(system, tangent):
    size = system.cell_unknowns[0].size
    matrices = np.empty((len(system.cell_unknowns), size, size))
    stiffnesses(system.discretisation.operators, tangent, np.zeros((6, 6)), 2, matrices)
    return matrices


def assembled(system, matrices):
    unknowns = system.cell_unknowns.reshape(len(matrices), -1)
    dense = np.zeros((system.size, system.size))
    np.add.at(dense, (unknowns[:, :, None], unknowns[:, None, :]), matrices)
    return dense


def random_tangents(system, seed):
    roots = np.random.default_rng(seed).normal(size=(system.discretisation.n_points, 6, 6))
    return STIFFNESS + 1e4 * roots @ roots.transpose(0, 2, 1)


@pytest.mark.parametrize("twisted", [False, True])
def test_stiffness_is_the_derivative_of_the_internal_force(mesh, twisted):
    system = System(Discretisation(mesh), twisted)
    tangent = random_tangents(system, 1)
    displacement = np.random.default_rng(2).normal(size=system.size)
    force = system.internal_force(np.einsum("pij,pj->pi", tangent, system.strain(displacement)))
    expected = assembled(system, cell_matrices(system, tangent)) @ displacement
    assert force == pytest.approx(expected, abs=1e-10 * np.abs(expected).max())


@pytest.mark.parametrize("threads", [1, 2, 3, 8])
@pytest.mark.parametrize(("twisted", "prescribed"), [(False, {U_Z}), (True, ())])
def test_factorisation_matches_a_dense_solve(mesh, threads, twisted, prescribed):
    system = System(Discretisation(mesh), twisted, prescribed)
    matrices, free = cell_matrices(system, random_tangents(system, threads)), slice(system.n_free)
    cholesky = Cholesky(system.discretisation.tree, system.cell_unknowns, system.n_free, threads)
    factor, load = cholesky.empty_factor(), np.random.default_rng(3).normal(size=system.n_free)
    assert cholesky.factorise(matrices, factor)
    expected = np.linalg.solve(assembled(system, matrices)[free, free], load)
    assert cholesky.solve(factor, load) == pytest.approx(expected, abs=1e-4 * np.abs(expected).max())
    assert not cholesky.factorise(-matrices, factor)


def test_fill_does_not_depend_on_the_numbering(mesh):
    rng = np.random.default_rng(4)
    label = rng.permutation(len(mesh.nodes))
    boundaries = {name: label[edges] for name, edges in mesh.boundaries.items()}
    shuffled = Mesh(mesh.nodes[np.argsort(label)], rng.permutation(label[mesh.cells]), boundaries)
    sizes = [System(Discretisation(each), False).cholesky.empty_factor().size for each in (mesh, shuffled)]
    assert sizes[1] == pytest.approx(sizes[0], rel=0.05)


def test_a_uniform_strain_passes_the_patch_test(mesh):
    system = System(Discretisation(mesh), twisted=True)
    r, z = mesh.nodes.T
    displacement = np.zeros(system.size)
    displacement[system.node_unknowns] = np.column_stack([0.002 * r, 0.003 * z, 0.001 * z])
    radius = system.discretisation.operators.radius.ravel()
    expected = np.array([0.002, 0.003, 0.002, 0, 0, 0]) + np.outer(0.001 * radius, [0, 0, 0, 0, 0, 1])
    assert system.strain(displacement) == pytest.approx(expected, abs=1e-13)


def test_increments_land_on_every_reversal():
    loading = Loading(
        axial={"control": "force", "amplitude": 1, "phase": 37},
        torsion={"control": "torque", "points": [0, 1, -1, 0]},
    )
    load_step = loading.schedule().stages[-1].load_step()
    reversals = [37 / 360, 1 / 3, 217 / 360, 2 / 3]
    for times in (automatic_times(load_step, np.ones(2), 1.0), fixed_times(load_step, 10)):
        assert np.abs(times[:, None] - reversals).min(axis=0).max() < 1e-12
        assert np.diff(times).min() > 1e-6


@pytest.mark.parametrize(
    ("loads", "remembered"),
    [
        ([3, 1], [3, 1]),
        ([3, -1, 2], [3, -1, 2]),
        ([3, -1, 2, -2], [3, -2]),
        ([3, -1, 4], [4]),
        ([2, -3], [-3]),
    ],
)
def test_masing_memory_forgets_closed_loops(loads, remembered):
    memory = [0.0]
    for load in loads:
        memory = remember(memory, load)
    assert memory == remembered
