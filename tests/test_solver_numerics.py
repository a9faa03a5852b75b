"""The solver's parts, against dense algebra and closed forms."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import splu

from fe_models.cycling.jumping import _scalar_columns
from fe_models.solver.discretisation import Discretisation
from fe_models.solver.increments import automatic_times, fixed_times
from fe_models.solver.kinematics.small_strain import SmallStrain
from fe_models.solver.linear import scheduling
from fe_models.solver.linear.cholesky import Cholesky
from fe_models.solver.linear.fronts import analyse
from fe_models.solver.model import Detail
from fe_models.solver.state import MaterialPoints, RemotePoint, StructureState, Vector
from fe_models.solver.structure import Structure
from fe_models.solver.system import Formulation, System
from fe_models.specimens import Mesh, build_specimen, shape_functions
from umat_py.loading import Loading
from umat_py.materials import Chaboche
from umat_py.materials.masing import remember
from umat_py.tensors import elastic_stiffness

STIFFNESS = elastic_stiffness(2e5, 0.3)
PULLED, TWISTED = ["axial"], ["axial", "torsion"]
BAR = {"kind": "notched-bar", "diameter": 10, "gauge_length": 25, "notch_radius": 1, "notch_depth": 2}


@pytest.fixture(scope="module")
def mesh():
    return build_specimen(BAR, refinement=0.5).mesh


def cell_matrices(system, tangent):
    stress = np.zeros((system.n_points, 6))
    return system.kinematics.stiffness(np.zeros(system.size), stress, tangent, np.zeros((6, 6)))


def assembled(kinematics, matrices):
    unknowns = kinematics.cell_unknowns.reshape(len(matrices), -1)
    rows, columns = np.broadcast_arrays(unknowns[:, :, None], unknowns[:, None, :])
    return sparse.csc_array((matrices.ravel(), (rows.ravel(), columns.ravel())))


def random_tangents(system, seed):
    roots = np.random.default_rng(seed).normal(size=(system.discretisation.n_points, 6, 6))
    return STIFFNESS + 1e4 * roots @ roots.transpose(0, 2, 1)


@pytest.mark.parametrize("channels", [PULLED, TWISTED])
def test_stiffness_is_the_derivative_of_the_internal_force(mesh, channels):
    system = System(Discretisation(mesh), channels)
    tangent = random_tangents(system, 1)
    displacement = np.random.default_rng(2).normal(size=system.size)
    stress = np.einsum("pij,pj->pi", tangent, system.strain_from_rest(displacement))
    force = system.kinematics.internal_force(displacement, stress)
    expected = assembled(system.kinematics, cell_matrices(system, tangent)) @ displacement
    assert force == pytest.approx(expected, abs=1e-10 * np.abs(expected).max())


@pytest.mark.parametrize("threads", [1, 2, 3, 8])
@pytest.mark.parametrize(("channels", "prescribed"), [(PULLED, PULLED), (TWISTED, ())])
def test_factorisation_matches_a_dense_solve(mesh, threads, channels, prescribed):
    system = System(Discretisation(mesh), channels, prescribed)
    matrices, free = cell_matrices(system, random_tangents(system, threads)), slice(system.n_free)
    cholesky = Cholesky(system.discretisation.tree, system.kinematics.cell_unknowns, system.n_free, threads)
    factor, load = cholesky.factorise(matrices), np.random.default_rng(3).normal(size=system.n_free)
    expected = np.linalg.solve(assembled(system.kinematics, matrices).toarray()[free, free], load)
    assert cholesky.solve(factor, load) == pytest.approx(expected, abs=1e-4 * np.abs(expected).max())
    assert cholesky.factorise(-matrices) is None


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("has_room", [True, False])
def test_a_factor_is_the_same_whatever_was_factorised_before(mesh, threads, has_room, monkeypatch):
    """Patches that stay elastic are condensed once and kept, as far as there is room for them."""
    if not has_room:
        monkeypatch.setattr(scheduling, "_LEAST_CONDENSED_LENGTH", 0)
        monkeypatch.setattr(scheduling, "_CONDENSED_SHARE", 0.05)
    system = System(Discretisation(mesh), TWISTED)
    elastic = cell_matrices(system, np.tile(STIFFNESS, (system.n_points, 1, 1))).copy()
    other, free = cell_matrices(system, random_tangents(system, 5)), slice(system.n_free)
    load, height = np.random.default_rng(6).normal(size=system.n_free), mesh.nodes[mesh.cells, 1].mean(axis=1)

    def primed():
        cholesky = Cholesky(
            system.discretisation.tree, system.kinematics.cell_unknowns, system.n_free, threads
        )
        return cholesky, cholesky.factorise(elastic).nbytes

    cholesky, full_size = primed()
    for share in (0.05, 0.5, 0.2, 0.0):
        is_changed = (height < np.quantile(height, share))[:, None, None]
        assert cholesky.factorise(np.where(height[:, None, None] > 3, -other, elastic)) is None
        matrices, fresh = np.where(is_changed, other, elastic), primed()[0]
        for _ in range(2):
            factor = cholesky.factorise(matrices)
            solution = cholesky.solve(factor, load)
            assert np.array_equal(solution, fresh.solve(fresh.factorise(matrices), load))
        expected = splu(assembled(system.kinematics, matrices)[free, free]).solve(load)
        assert solution == pytest.approx(expected, abs=1e-4 * np.abs(expected).max())
        assert factor.nbytes < full_size


def test_the_kernels_for_large_meshes_agree_with_those_for_small_ones(mesh, monkeypatch):
    def strain_force_and_solution():
        kinematics = SmallStrain(Discretisation(mesh), TWISTED, (), 3)
        displacement, shape = np.random.default_rng(7).normal(size=kinematics.size), (4 * len(mesh.cells), 6)
        strain = kinematics.strain(displacement, displacement, np.empty(shape))
        force = kinematics.internal_force(displacement, strain @ STIFFNESS)
        matrices = kinematics.stiffness(displacement, strain, np.zeros((*shape, 6)), STIFFNESS)
        solver = Cholesky(kinematics.discretisation.tree, kinematics.cell_unknowns, kinematics.n_free, 3)
        return strain, force, solver.solve(solver.factorise(matrices), force[: kinematics.n_free])

    alone = strain_force_and_solution()
    monkeypatch.setattr("fe_models.solver.kinematics.small_strain._LEAST_PARALLEL_CELLS", 0)
    monkeypatch.setattr("fe_models.solver.linear.cholesky._LEAST_PARALLEL_ENTRIES", 0)
    for found, expected in zip(strain_force_and_solution(), alone, strict=True):
        assert found == pytest.approx(expected, abs=1e-9 * np.abs(expected).max())


def test_a_residual_that_is_not_a_number_is_never_in_balance(mesh):
    kinematics = System(Discretisation(mesh), PULLED).kinematics
    residual = np.zeros(kinematics.n_free)
    residual[7] = np.nan
    assert np.isnan(kinematics.out_of_balance(residual)[1])


def test_unnamed_variables_are_told_apart_at_the_gauss_points():
    """In the remote bar the second variable only grows. At the Gauss points it is a tensor's component."""

    def points(kind, statev):
        return kind(np.zeros((len(statev), 6)), np.zeros((len(statev), 6)), np.array(statev))

    gauss, nothing = points(MaterialPoints, [[1.0, 1.0], [2.0, -1.0]]), Vector(np.zeros(1))
    state = StructureState(points(RemotePoint, [[1.0, 1.0]]), gauss, gauss, nothing, nothing, nothing)
    assert _scalar_columns(state, state, SimpleNamespace(layout={})).tolist() == [True, False]


def test_fill_does_not_depend_on_the_numbering(mesh):
    rng = np.random.default_rng(4)
    label = rng.permutation(len(mesh.nodes))
    boundaries = {name: label[edges] for name, edges in mesh.boundaries.items()}
    shuffled = Mesh(mesh.nodes[np.argsort(label)], rng.permutation(label[mesh.cells]), boundaries)
    sizes = [
        System(Discretisation(each), PULLED).factorise_elastic(STIFFNESS).nbytes for each in (mesh, shuffled)
    ]
    assert sizes[1] == pytest.approx(sizes[0], rel=0.05)


def test_a_uniform_strain_passes_the_patch_test(mesh):
    system = System(Discretisation(mesh), TWISTED)
    r, z = mesh.nodes.T
    displacement = np.zeros(system.size)
    displacement[system.kinematics.node_unknowns] = np.column_stack([0.002 * r, 0.003 * z, 0.001 * z])
    radius = system.discretisation.operators.radius.ravel()
    expected = np.array([0.002, 0.003, 0.002, 0, 0, 0]) + np.outer(0.001 * radius, [0, 0, 0, 0, 0, 1])
    assert system.strain_from_rest(displacement) == pytest.approx(expected, abs=1e-13)


def test_the_mesh_and_the_solver_interpolate_alike(mesh):
    basis = Discretisation(mesh).basis
    values = np.stack([np.asarray(function[0])[0] for function in basis.basis], axis=-1)
    assert shape_functions(2 * basis.X.T - 1) == pytest.approx(values, abs=1e-14)


class SuperLU:
    def __init__(self, kinematics, n_threads):
        self.kinematics = kinematics

    def factorise(self, stiffness):
        free = slice(self.kinematics.n_free)
        factor = splu(assembled(self.kinematics, stiffness)[free, free])
        return SimpleNamespace(solve=factor.solve, nbytes=8 * factor.nnz)

    def solve(self, factor, right_side):
        return factor.solve(right_side)


class TotalStrain(SmallStrain):
    """Small strain by B matrices, with the increment as a difference of totals, as finite strain needs it."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        slopes, radius, _ = self.discretisation.operators
        d_dr, d_dz, over_r = slopes.transpose(2, 0, 1, 3)
        zero, r = 0 * d_dr, radius[..., None]
        rows = [
            [d_dr, zero, zero],
            [zero, d_dz, zero],
            [over_r, zero, zero],
            [d_dz, d_dr, zero],
            [zero, zero, r * d_dr],
            [zero, zero, r * d_dz],
        ]
        self.B = np.stack([np.concatenate(row, axis=-1) for row in rows], axis=2)
        self.BdV = self.B * self.volume.reshape(-1, 4, 1, 1)
        self.unknowns = self.cell_unknowns.reshape(len(self.B), -1)

    def total(self, displacement):
        return np.einsum("cpia,ca->cpi", self.B, displacement[self.unknowns]).reshape(-1, 6)

    def strain(self, start, increment, out):
        return np.subtract(self.total(start + increment), self.total(start), out=out)

    def internal_force(self, displacement, stress):
        self.last_displacement = displacement
        forces = np.einsum("cpia,cpi->ca", self.BdV, stress.reshape(-1, 4, 6))
        return np.bincount(self.unknowns.ravel(), forces.ravel())

    def stiffness(self, displacement, stress, tangent, stiffening):
        moduli = ((tangent + tangent.transpose(0, 2, 1)) / 2 + stiffening).reshape(-1, 4, 6, 6)
        return (self.BdV.transpose(0, 1, 3, 2) @ moduli @ self.B).sum(axis=1)

    def load(self, displacement, load):
        pushed = self.discretisation.pressure_forces(self.discretisation.mesh.boundaries["inner_pressure"])
        forces = load.pressures["inner_pressure"] * self.from_nodal_forces(pushed)
        grip = list(self.grip.values())
        forces[grip] = load.forces[grip]
        return forces


def plastic_cycle(formulation):
    """A notched tube after a ramp and a cycle of pressure, stretch and torque."""
    tube = {"kind": "tube", "inner_diameter": 6, "outer_diameter": 10, "gauge_length": 12}
    specimen = build_specimen(tube | {"notch_radius": 1, "notch_depth": 0.5}, refinement=0.3)
    schedule = Loading(
        axial={"control": "gauge-strain", "amplitude": 0.001},
        torsion={"control": "torque", "amplitude": 8000, "phase": 90},
        inner_pressure={"control": "pressure", "mean": 30},
    ).schedule()
    material = Chaboche(E=2e5, nu=0.3, yield_stress=200, backstresses=[{"C": 30000, "gamma": 200}])
    structure = Structure(specimen, material, schedule, np.empty((0, 2)), 12, formulation=formulation)
    state = structure.rest()
    for stage in schedule.stages:
        _, state = structure.advance(state, stage.load_step(), Detail.NONE)
    assert state.gauss.state(material)["plastic_strain"].max() > 1e-4
    return structure, state


@pytest.mark.parametrize("other", [{"linear_solver": SuperLU}, {"kinematics": TotalStrain}])
def test_another_linear_solver_or_kinematics_gives_the_same_answer(other):
    (_, expected), (structure, state) = plastic_cycle(Formulation()), plastic_cycle(Formulation(**other))
    assert state.surface.stress == pytest.approx(expected.surface.stress, abs=0.05)
    assert state.response.values == pytest.approx(expected.response.values, rel=1e-4, abs=1e-7)
    if "kinematics" in other:
        assert np.array_equal(
            structure.conditions.system.kinematics.last_displacement, state.displacement.values
        )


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


@pytest.mark.parametrize("refinement", [1.5, 2.2, 3])
def test_two_threads_share_the_factorisation_of_a_graded_mesh_s_fine_half(refinement):
    """The cells that yield are the small ones. In a tree that is one long chain, one thread gets them all."""
    system = System(Discretisation(build_specimen(BAR, refinement=refinement).mesh), PULLED, PULLED)
    tree, volume = system.discretisation.tree, system.discretisation.operators.volume.sum(axis=1)
    fronts = analyse(tree, system.kinematics.cell_unknowns, system.n_free)
    scheduler = scheduling.Scheduler(tree, fronts, 2)
    is_changed = scheduler.changed_fronts((volume < np.median(volume))[tree.cells])
    scheduler.plan(is_changed)  # The first plan also condenses the other half.
    tasks, work = scheduler.plan(is_changed)[0], fronts.pivots * fronts.sizes**2
    *threads, top = (work[part].sum() for part in np.split(tasks.fronts, tasks.thread_start[1:-1]))
    assert max(threads) + top < 0.8 * (sum(threads) + top)
