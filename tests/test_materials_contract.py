"""What every material must do. Add a material to MATERIALS and it is held to all of it."""

import pickle
import shutil

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from umat_py.materials import library_names, load_material
from umat_py.tensors import rotate_strain, rotate_stress
from umat_py.umat import export_material

pytestmark = pytest.mark.filterwarnings("ignore:Masing's rule holds", "ignore:Ramberg-Osgood holds")

BARE = {"E": 200000, "nu": 0.3, "yield_stress": 200}
OHNO_WANG = [{"C": 189500, "gamma": 2950, "m": 2}, {"C": 33500, "gamma": 350, "m": 30}]
TABLES = {
    **{name: {"library": name} for name in library_names() if not load_material(name).temperatures},
    "perfect": BARE,
    "linear": BARE | {"backstresses": [{"C": 5000, "gamma": 0}], "isotropic": [{"H": 3000}]},
    "ohno-wang": {"library": "316L", "backstresses": OHNO_WANG},
    "non-proportional": {"library": "316L", "nonproportional": {"Q": 100}},
    "every-part": {
        "library": "316L-memory",
        "backstresses": [*OHNO_WANG, {"C": 9000, "gamma": 60}, {"C": 800, "gamma": 0}],
        "nonproportional": {"Q": 100, "b": 40},
    },
}
# Each makes a material, given a folder for any files that it needs.
MATERIALS = {name: lambda folder, table=table: load_material(table) for name, table in TABLES.items()}
MATERIALS["skeleton"] = lambda folder: load_material("316LN-RT").masing_skeleton()
MATERIALS["equivalent-chaboche"] = lambda folder: load_material("316LN-RT").as_incremental()
MATERIALS["python"] = lambda folder: python_function(folder)
MATERIALS["exported-fortran"] = lambda folder: exported(load_material(TABLES["every-part"]), folder)

POINTS = 12

PRAGER = """
import numpy as np
from umat_py.tensors import deviator, elastic_stiffness, mises_stress

def umat(stress, backstress, stran, dstran):
    stiffness, G, C = elastic_stiffness(200000, 0.3), 200000 / 2.6, 9000
    stress = stress + stiffness @ dstran
    relative = deviator(stress) - backstress
    size = mises_stress(relative)
    if size <= 200 + 1e-8:
        return stress, backstress, stiffness
    dp, flow = (size - 200) / (3 * G + C), 1.5 * relative / size
    across = deviator(stiffness) - 4 / 3 * G * np.outer(flow, flow)
    tangent = stiffness - 3 * G * dp / size * across - 4 * G * G / (3 * G + C) * np.outer(flow, flow)
    return stress - 2 * G * dp * flow, backstress + 2 / 3 * C * dp * flow, tangent
"""


def python_function(folder):
    (folder / "prager.py").write_text(PRAGER)
    return load_material({"model": "python", "source": "prager.py", "nstatv": 6}, folder=folder)


def exported(material, folder):
    if not shutil.which("gfortran"):
        pytest.skip("gfortran is not installed")
    source = export_material(material, "umat", folder / "umat.f").path
    keys = {"source": source, "props": list(material.props), "nstatv": material.nstatv}
    return load_material({"model": "fortran", **keys})


@pytest.fixture(params=MATERIALS, scope="module")
def material(request, tmp_path_factory):
    return MATERIALS[request.param](tmp_path_factory.mktemp("material"))


def wandering(seed, steps=8):
    """Increments in all six components, from far below yield to several times it."""
    rng = np.random.default_rng(seed)
    return rng.normal(size=(steps, POINTS, 6)) * np.geomspace(1e-4, 4e-3, POINTS)[:, None]


def after(material, increments):
    state = material.initial_state(POINTS)
    for increment in increments:
        state = material.update(state, increment).state
    return state


def test_tangent_matches_finite_differences(material):
    state, h = material.initial_state(POINTS), 1e-8
    for increment in wandering(1):
        step = material.update(state, increment)
        differences = [
            material.update(state, increment + h * unit).stress
            - material.update(state, increment - h * unit).stress
            for unit in np.eye(6)
        ]
        error = np.linalg.norm(np.stack(differences, axis=-1) / (2 * h) - step.tangent, axis=(1, 2))
        assert (error < 1e-5 * np.linalg.norm(step.tangent, axis=(1, 2))).all()
        state = step.state


def test_rotating_the_path_rotates_the_stress_and_the_state(material):
    rotation, path = Rotation.from_rotvec([0.3, -1.1, 0.7]).as_matrix(), wandering(2)
    plain, rotated = after(material, path), after(material, rotate_strain(path, rotation))
    assert rotated.stress == pytest.approx(rotate_stress(plain.stress, rotation), abs=1e-7)
    turn = {"stress": rotate_stress, "strain": rotate_strain, "scalar": lambda value, _: value}
    for name, variable in material.layout.items():
        if variable.kind in turn:
            assert rotated[name] == pytest.approx(turn[variable.kind](plain[name], rotation), abs=1e-7), name


def test_the_input_is_left_untouched(material):
    path = wandering(3)
    state, increment = after(material, path), path[0].copy()
    saved = state.copy()
    first, second = material.update(state, increment), material.update(state, increment)
    for name in ("stress", "strain", "statev"):
        assert np.array_equal(getattr(state, name), getattr(saved, name))
    assert np.array_equal(increment, path[0])
    assert np.array_equal(first.stress, second.stress)


def test_a_closed_cycle_dissipates_no_negative_energy(material):
    first, second = 2 * wandering(4, steps=2)
    angles = np.linspace(0, 4 * np.pi, 161)[:, None, None]
    strains = first * np.cos(angles) + second * np.sin(angles)
    states = [after(material, [strains[0]])]
    for increment in np.diff(strains, axis=0):
        states.append(material.update(states[-1], increment).state)
    stress = np.array([state.stress for state in states])
    power = 0.5 * ((stress[1:] + stress[:-1]) * np.diff(strains, axis=0)).sum(axis=2)
    # The margin is the trapezoidal rule's error on a nonlinear elastic material.
    assert (power[80:].sum(axis=0) >= -1e-4 * np.abs(power[80:]).sum(axis=0)).all()


def test_a_zero_increment_changes_nothing(material):
    state = after(material, wandering(5))
    assert material.update(state, np.zeros(6)).stress == pytest.approx(state.stress, abs=1e-7)


def test_points_do_not_affect_one_another(material):
    """Those that yield are returned in groups, whose members need different numbers of iterations."""
    path = wandering(6)[:, np.random.default_rng(6).permutation(POINTS)]
    together = material.update(after(material, path[:-1]), path[-1])
    for point in range(POINTS):
        state = material.initial_state(1)
        for increment in path[:, point]:
            alone = material.update(state, increment)
            state = alone.state
        assert alone.stress[0] == pytest.approx(together.stress[point], abs=1e-9)
        assert alone.tangent[0] == pytest.approx(together.tangent[point], abs=1e-6)
        assert state.statev[0] == pytest.approx(together.state.statev[point], abs=1e-9)


def test_integrate_fills_the_whole_new_state_without_a_tangent(material):
    path = wandering(7)
    old = after(material, path)
    new, expected = old.copy(), material.update(old, path[0]).state
    for array in (new.stress, new.strain, new.statev):
        array.fill(np.nan)
    assert material.integrate(old, path[0], new, np.empty((0, 6, 6)), 0.0, 1.0) >= 1
    for name in ("stress", "strain", "statev"):
        assert np.array_equal(getattr(new, name), getattr(expected, name))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_a_non_finite_increment_asks_for_a_cut(material, value):
    state, increment = material.initial_state(POINTS), wandering(8)[0]
    increment[3, 1] = value
    assert material.integrate(state, increment, state.copy(), np.empty((POINTS, 6, 6)), 0.0, 1.0) < 1


@pytest.mark.parametrize("used", [[0, 1, 2, 3, 4, 5], [0, 1, 2, 3], [0, 1, 3]])
def test_the_umat_call_agrees_with_its_own_tangent(material, used):
    stress, strain, statev = np.zeros(len(used)), np.zeros(len(used)), np.zeros(material.nstatv)
    for increment in wandering(9, steps=3)[:, -1, used]:
        new_stress, new_statev, tangent = material.umat(stress, statev, strain, increment)
        nudge = 1e-8 * np.arange(1, len(used) + 1)
        ahead, behind = (material.umat(stress, statev, strain, increment + d)[0] for d in (nudge, -nudge))
        assert (ahead - behind) / 2 == pytest.approx(tangent @ nudge, abs=1e-5 * material.E * nudge.max())
        stress, statev, strain = new_stress, new_statev, strain + increment


def test_a_material_survives_pickling(material):
    path = wandering(10)
    assert np.array_equal(
        after(pickle.loads(pickle.dumps(material)), path).stress, after(material, path).stress
    )
