"""The exported Fortran against the Python that it restates: 1e-8 at a point, 1e-4 in the notched bar."""

import ctypes
import subprocess
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import fe_models
from umat_py import tensors
from umat_py.materials import load_material
from umat_py.umat import export_material
from verification.backward_euler import backward_euler

FORTRAN = Path(__file__).parents[1] / "tests" / "fortran"
STEEL = {"model": "chaboche", "E": 191_626, "nu": 0.3, "yield_stress": 169}
OHNO_WANG = [{"C": 2e5, "gamma": 2500, "m": 4}, {"C": 3e4, "gamma": 300, "m": 60}, {"C": 2e3, "gamma": 0}]
MEMORY = {
    "isotropic": [{"Q": 5, "b": 20, "Q_max": 120}, {"Q": -30, "b": 1}],
    "memory": {"mu": 40, "eta": 0.2},
}
MATERIALS = {
    "elastic": {"model": "elastic", "E": 70_000, "nu": 0.33},
    "perfect": STEEL,
    "linear": STEEL | {"backstresses": [{"C": 5000, "gamma": 0}], "isotropic": [{"H": 800}]},
    "chaboche": {"library": "316L"},
    "ohno-wang": STEEL | {"backstresses": OHNO_WANG},
    "memory": {"library": "316L"} | MEMORY,
    "non-proportional": {"library": "316L", "nonproportional": {"Q": 90}},
    "everything": STEEL
    | MEMORY
    | {"backstresses": [*OHNO_WANG, {"C": 9e3, "gamma": 80}], "nonproportional": {"Q": 90, "b": 8, "c": 30}},
}
every_material = pytest.mark.parametrize("name", MATERIALS)


def loaded_back(material, folder):
    export_material(material, "umat", folder / "umat.f")
    table = {"model": "fortran", "source": "umat.f", "props": list(material.props), "nstatv": material.nstatv}
    return load_material(table, folder=folder)


def difference(found, expected):
    return np.abs(found - expected).max(initial=0) / max(np.abs(expected).max(initial=0), 1e-30)


def random_increments(shape):
    """From well inside the yield surface to many times its size."""
    random = np.random.default_rng(3)
    return random.normal(size=shape) * 10 ** random.uniform(-5, -2.3, size=(*shape[:-1], 1))


@pytest.fixture(scope="module")
def call_umat(tmp_path_factory):
    """The exported file, built by plain gfortran with none of our loader."""
    folder = tmp_path_factory.mktemp("umat")
    export_material(STEEL, "umat", folder / "umat.f")
    flags = ["-shared", "-fPIC", "-fcheck=all", "-finit-real=nan", "-o", "umat.so"]
    subprocess.run(["gfortran", *flags, "umat.f", FORTRAN / "one_point.f90"], cwd=folder, check=True)
    one_point = ctypes.CDLL(str(folder / "umat.so")).one_point_

    def call(material, stress, statev, dstran, rotation=None):
        count, direct = len(stress), 2 if len(stress) == 3 else 3
        stress, statev, ddsdde = stress.copy(), statev.copy(), np.zeros((count, count), order="F")
        energies, pnewdt = np.zeros(3), np.ones(1)
        sizes = [np.array([size], dtype=np.intc) for size in (direct, count - direct, len(statev))]
        props, drot = material.props, np.asfortranarray(np.eye(3) if rotation is None else rotation)
        nprops = np.array([len(props)], dtype=np.intc)
        arguments = (stress, statev, ddsdde, energies, dstran, *sizes, props, nprops, drot, pnewdt)
        one_point(*(ctypes.c_void_p(array.ctypes.data) for array in arguments))
        assert pnewdt == 1
        return stress, statev, ddsdde, energies

    return call


@every_material
def test_random_six_component_paths(name, tmp_path):
    material = load_material(MATERIALS[name])
    fortran = loaded_back(material, tmp_path)
    ours, theirs = material.initial_state(50), fortran.initial_state(50)
    for increment in random_increments((200, 50, 6)):
        expected, found = material.update(ours, increment), fortran.update(theirs, increment)
        ours, theirs = expected.state, found.state
        assert difference(found.stress, expected.stress) < 1e-8
        assert difference(found.tangent, expected.tangent) < 1e-8
    for start, size, _ in material.layout.values():
        assert difference(theirs.statev[:, start : start + size], ours.statev[:, start : start + size]) < 1e-8


@every_material
@pytest.mark.parametrize("ntens", [6, 4, 3])
def test_solids_plane_strain_and_plane_stress(name, ntens, call_umat):
    material = load_material(MATERIALS[name])
    strain = np.zeros(ntens)
    ours = theirs = (np.zeros(ntens), np.zeros(material.nstatv))
    for increment in random_increments((60, ntens)):
        ours, theirs = (
            material.umat(*ours[:2], strain, increment),
            call_umat(material, *theirs[:2], increment),
        )
        strain += increment
        assert max(map(difference, theirs, ours)) < 1e-8


def test_the_state_turns_with_drot(call_umat):
    """A rigid turn in the middle of a path only turns the stress at its end."""
    material = load_material(MATERIALS["everything"])
    rotation, increments = Rotation.random(random_state=2).as_matrix(), random_increments((80, 6))
    fixed = (np.zeros(6), np.zeros(material.nstatv))
    for increment in increments[:40]:
        fixed = call_umat(material, *fixed[:2], increment)
    turned = call_umat(material, tensors.rotate_stress(fixed[0], rotation), fixed[1], np.zeros(6), rotation)
    for increment in increments[40:]:
        fixed = call_umat(material, *fixed[:2], increment)
        turned = call_umat(material, *turned[:2], tensors.rotate_strain(increment, rotation))
    assert difference(turned[0], tensors.rotate_stress(fixed[0], rotation)) < 1e-8


def test_energies_of_perfect_plasticity_in_shear(call_umat):
    material, shear = load_material(STEEL), np.array([0, 0, 0, 0.01, 0, 0])
    yielded = call_umat(material, np.zeros(6), np.zeros(7), shear)
    tau = 169 / np.sqrt(3)
    energies = call_umat(material, *yielded[:2], shear)[3]
    assert energies == pytest.approx([tau**2 / (2 * material.shear_modulus), 0.01 * tau, 0])


def bar(material, **loading):
    sizes = {"diameter": 10, "gauge_length": 25, "notch_radius": 2.5, "notch_depth": 1.465}
    axial = {"control": "gauge-strain", "amplitude": "0.2 %"}
    case = {"specimen": {"kind": "notched-bar", **sizes}, "loading": {"cycles": 1, "axial": axial, **loading}}
    return fe_models.run(case | {"material": material, "solver": {"increments_per_cycle": 40}})


def assert_same_run(found, expected):
    assert difference(found.history.stress, expected.history.stress) < 1e-4
    assert difference(found.history.strain, expected.history.strain) < 1e-4
    forces = (run.summary["response"]["force_max"] for run in (found, expected))
    assert difference(*forces) < 1e-4


@pytest.mark.parametrize(
    ("name", "loading"),
    [("chaboche", {}), ("everything", {"torsion": {"control": "torque", "amplitude": 9000, "phase": 90}})],
)
def test_the_notched_bar(name, loading, tmp_path):
    material = load_material(MATERIALS[name])
    assert_same_run(bar(loaded_back(material, tmp_path), **loading), bar(material, **loading))


def test_an_old_style_umat_of_four_components_in_the_notched_bar():
    """Written apart from the export, with an include file, COMMON, ROTSIG and XIT."""
    keys = {"source": FORTRAN / "old_style.for", "props": [191_626, 0.3, 169, 8000], "nstatv": 9, "ntens": 4}
    linear = STEEL | {"backstresses": [{"C": 8000, "gamma": 0}]}
    assert_same_run(bar({"model": "fortran", **keys}), bar(backward_euler(linear)))
