"""The ParaView series, opened by VTK's own reader, against the closed form for a twisted bar."""

from xml.etree import ElementTree

import numpy as np
import pytest

import fe_models
from umat_py.tensors import principal_stresses

vtk_xml = pytest.importorskip("vtkmodules.vtkIOXML")

E, NU, RADIUS, TORQUE, FORCE = 200_000.0, 0.3, 5.0, 10_000.0, 4000.0
G = E / (2 * (1 + NU))
# Timoshenko and Goodier, Theory of Elasticity: τ = T r / J, and the twist per length is T / (G J).
SHEAR_PER_RADIUS = TORQUE / (np.pi / 2 * RADIUS**4)
AXIAL_STRESS = FORCE / (np.pi * RADIUS**2)


def read_series(path):
    grids = []
    for entry in ElementTree.parse(path).iter("DataSet"):
        reader = vtk_xml.vtkXMLUnstructuredGridReader()
        reader.SetFileName(str(path.parent / entry.get("file")))
        reader.Update()
        assert reader.GetErrorCode() == 0
        grids.append(reader.GetOutput())
        assert grids[-1].GetFieldData().GetArray("TimeValue").GetValue(0) == pytest.approx(
            float(entry.get("timestep"))
        )
    return grids


def values(grid, name):
    return np.array(grid.GetPoints().GetData() if name == "points" else grid.GetPointData().GetArray(name))


def vtk_principal(grid, name):
    """VTK's own principal values and first direction, which depend on how it orders the components."""
    from vtkmodules.vtkFiltersTensor import vtkTensorPrincipalInvariants

    invariants = vtkTensorPrincipalInvariants()
    invariants.SetInputData(grid)
    invariants.GetPointDataArraySelection().AddArray(name)
    invariants.Update()
    found = invariants.GetOutput()
    sigmas = np.column_stack([values(found, f"{name} - Sigma {k}") for k in (1, 2, 3)])
    return sigmas, values(found, f"{name} - Sigma 1 (Vector)")


@pytest.fixture(scope="module")
def twisted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("twisted")
    case = {
        "material": {"model": "elastic", "E": E, "nu": NU},
        "specimen": {"kind": "notched-bar", "diameter": 2 * RADIUS, "gauge_length": 20, "notch_depth": 0},
        "loading": {
            "cycles": 0,
            "axial": {"control": "force", "amplitude": FORCE},
            "torsion": {"control": "torque", "amplitude": TORQUE},
        },
        "output": {"revolved": True},
    }
    fe_models.run(case, folder)
    return folder


@pytest.mark.parametrize("series", ["fields", "revolved"])
def test_paraview_warps_by_the_displacement(twisted, series):
    assert read_series(twisted / f"{series}.pvd")[-1].GetPointData().GetVectors().GetName() == "displacement"


@pytest.mark.parametrize("series", ["fields", "revolved"])
def test_twisted_bar_meets_the_closed_form(twisted, series):
    grid = read_series(twisted / f"{series}.pvd")[-1]
    x, y, z = values(grid, "points").T
    none, radius = np.zeros_like(x), np.hypot(x, z)
    xy, yz = -SHEAR_PER_RADIUS * z, SHEAR_PER_RADIUS * x
    stress = np.column_stack([none, none + AXIAL_STRESS, none, xy, yz, none])
    assert values(grid, "stress") == pytest.approx(stress, abs=1e-3)
    assert values(grid, "strain")[:, 3:] == pytest.approx(stress[:, 3:] / (2 * G), abs=1e-8)
    assert values(grid, "plastic_strain") == pytest.approx(0, abs=1e-10)

    twist, stretch = SHEAR_PER_RADIUS / G * y, AXIAL_STRESS / E
    moved = np.column_stack([-NU * stretch * x - twist * z, stretch * y, -NU * stretch * z + twist * x])
    assert values(grid, "displacement") == pytest.approx(moved, abs=1e-7)

    shear = SHEAR_PER_RADIUS * radius
    mohr = np.hypot(AXIAL_STRESS / 2, shear)
    principal = np.column_stack([AXIAL_STRESS / 2 + mohr, none, AXIAL_STRESS / 2 - mohr])
    sigmas, direction = vtk_principal(grid, "stress")
    assert sigmas == pytest.approx(principal, abs=1e-3)
    assert values(grid, "principal_stresses") == pytest.approx(principal, abs=1e-3)
    assert values(grid, "mises_stress") == pytest.approx(np.sqrt(AXIAL_STRESS**2 + 3 * shear**2), abs=1e-3)
    assert direction[:, 0] * x + direction[:, 2] * z == pytest.approx(0, abs=1e-3)


def test_vtk_differentiates_the_revolved_displacement_into_our_strain(twisted):
    """This fails if the cells' nodes are out of order, or if θ turns against the sign of the shear."""
    from vtkmodules.vtkFiltersGeneral import vtkCellDerivatives
    from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter

    grid = read_series(twisted / "revolved.pvd")[-1]
    grid.GetPointData().SetActiveVectors("displacement")
    derivatives = vtkCellDerivatives()
    derivatives.SetInputData(grid)
    derivatives.SetTensorModeToComputeStrain()
    derivatives.Update()
    found = np.array(derivatives.GetOutput().GetCellData().GetTensors())[:, [0, 4, 8, 1, 5, 2]]
    cells = np.array(grid.GetCells().GetConnectivityArray()).reshape(-1, 20)
    at_centres = np.repeat([-0.25, 0.25], [8, 12]) @ values(grid, "strain")[cells]
    assert found == pytest.approx(at_centres, abs=0.01 * np.abs(at_centres).max())

    sizes = vtkCellSizeFilter()
    sizes.SetInputData(grid)
    sizes.Update()
    volumes = np.array(sizes.GetOutput().GetCellData().GetArray("Volume"))
    assert volumes.min() > 0
    # VTK measures with flat facets, so it finds between the prism of the 16 sectors and the cylinder.
    assert 8 * np.sin(np.pi / 8) < volumes.sum() / (RADIUS**2 * 10) < np.pi


def test_vtk_finds_our_principal_stresses_in_a_plastic_notch(tmp_path):
    overrides = {"loading.cycles": 1, "solver.increments_per_cycle": 8, "solver.mesh_refinement": 0.5}
    result = fe_models.run("notched-shaft", tmp_path, overrides=overrides)
    grids = read_series(tmp_path / "fields.pvd")
    assert len(grids) == len(result.record.frames) > 8
    for grid, frame in zip(grids, result.record.frames, strict=True):
        assert {grid.GetCellType(cell) for cell in range(grid.GetNumberOfCells())} == {23}
        ours = principal_stresses(frame.fields["stress"])
        assert vtk_principal(grid, "stress")[0] == pytest.approx(ours, abs=1e-6)
        assert values(grid, "principal_stresses") == pytest.approx(ours, abs=1e-9)
        for name, share in (("plastic_strain", 0.5), ("backstress_1", 1.0)):
            assert values(grid, name)[:, 3:] == pytest.approx(share * frame.fields[name][:, [3, 5, 4]])
    for name, entry in result.summary["life"].items():
        node = result.record.surface_nodes[entry["point"]]
        assert 10 ** values(grids[-1], f"log10_life_{name}")[node] == pytest.approx(entry["cycles"], rel=1e-6)
        assert values(grids[-1], f"crack_normal_{name}")[node] == pytest.approx(entry["normal"], abs=1e-3)
