"""Our VTU reader against VTK's own writer, and the life field against VTK's own reader."""

import base64
import re
import tracemalloc
import zlib

import numpy as np
import pytest
from scipy.optimize import brentq

from fe_models import life
from fe_models.formats.vtu import read_vtu
from fe_models.specimens import build_specimen
from umat_py.errors import InputError
from verification.fuzz import fields as fuzz

vtk = pytest.importorskip("verification.vtk_samples", exc_type=ImportError)

NUMBER_TYPES = ("f8", "f4", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8")
MATERIAL = fuzz.SAMPLES / "steel.toml"


def assert_same_cells(ours, theirs):
    assert np.array_equal(ours.points.astype("f4"), vtk.points_of(theirs))
    cells = [(kind, ours.cell(index).tolist()) for index, kind in enumerate(ours.types)]
    assert cells == [cell[:2] for cell in vtk.cells_of(theirs)]


def loaded(grid, sign):
    """Tension that grows along x."""
    stress = np.outer(sign * (200 + 10 * vtk.points_of(grid)[:, 0].astype(float)), [1, 0, 0, 0, 0, 0])
    vtk.add_array(grid.GetPointData(), "stress", stress)
    return grid


def swt_life(amplitude):
    """Of elastic tension, by the equation of Smith, Watson and Topper with the constants of steel.toml."""
    return brentq(
        lambda n: 900**2 * (2 * n) ** -0.2 + 900 * 0.3 * 2e5 * (2 * n) ** -0.65 - amplitude**2, 1, 1e12
    )


@pytest.mark.parametrize("layout", vtk.LAYOUTS, ids=lambda layout: "-".join(layout.values()))
def test_arrays_of_any_type_and_size_are_read_exactly(tmp_path, layout):
    rng = np.random.default_rng(vtk.LAYOUTS.index(layout))
    # With one cell, the points' doubles fill whole blocks, for which the header gives a last size of 0.
    for size, block in (((1, 1, 1), 64), (rng.integers(1, 5, 3), rng.choice([1024, 32768]))):
        grid, arrays = vtk.block_of(12, size), {}
        for index, kind in enumerate(rng.choice(NUMBER_TYPES, rng.integers(1, 9))):
            at_cells, shape = rng.random() < 0.3, [(), (), (3,), (6,), (9,)][rng.integers(5)]
            count = grid.GetNumberOfCells() if at_cells else grid.GetNumberOfPoints()
            values = np.frombuffer(rng.bytes(72 * count), kind)[: count * int(np.prod(shape))]
            values = rng.normal(size=len(values)).astype(kind) if kind[0] == "f" else values
            arrays[f"a{index}", at_cells] = values = values.reshape(count, *shape)
            vtk.add_array(grid.GetCellData() if at_cells else grid.GetPointData(), f"a{index}", values)
        ours = read_vtu(vtk.write(grid, tmp_path / "a.vtu", **layout, block=int(block)))
        assert_same_cells(ours, grid)
        for (name, at_cells), values in arrays.items():
            found = (ours.cell_data if at_cells else ours.point_data)[name]
            assert found.dtype == values.dtype and np.array_equal(found, values)


@pytest.mark.parametrize("cell_type", vtk.SOLID_TYPES)
def test_the_life_field_keeps_every_solid_cell(tmp_path, cell_type):
    grid = vtk.block_of(cell_type, (2, 1, 1))
    assert grid.GetCellType(0) == cell_type
    steps = [vtk.write(loaded(grid, sign), tmp_path / f"{k}.vtu") for k, sign in enumerate((1, -1))]
    life(steps, MATERIAL, criteria="swt", output=tmp_path / "life.vtu")
    field = vtk.read(tmp_path / "life.vtu")
    assert vtk.cells_of(field) == vtk.cells_of(grid)
    lives, x = 10 ** np.array(field.GetPointData().GetArray("log10_life_swt")), vtk.points_of(field)[:, 0]
    assert lives[x.argmax()] == pytest.approx(swt_life(200 + 10 * float(x.max())), rel=1e-4)


def test_lagrange_hexahedra_of_an_old_file_keep_their_meaning(tmp_path):
    steps = [tmp_path / "1.vtu", tmp_path / "2.vtu"]
    for path, sign in zip(steps, (1, -1), strict=True):
        vtk.write(loaded(vtk.block_of(72), sign), path, "ascii")
        path.write_text(re.sub(r'(<VTKFile.*version=")[\d.]+', r"\g<1>1.0", path.read_text()))
    life(steps, MATERIAL, criteria="swt", output=tmp_path / "life.vtu")
    assert vtk.cells_of(vtk.read(tmp_path / "life.vtu")) == vtk.cells_of(vtk.read(steps[0]))


def write_in_pieces(grid, path, ghost_levels=0):
    from vtkmodules import vtkIOParallelXML, vtkIOXML
    from vtkmodules.vtkFiltersParallel import vtkExtractUnstructuredGridPiece

    pieces = vtkExtractUnstructuredGridPiece()
    pieces.SetInputData(grid)
    if path.suffix == ".pvtu":
        writer = vtkIOParallelXML.vtkXMLPUnstructuredGridWriter()
        writer.SetEndPiece(2)
    else:
        writer = vtkIOXML.vtkXMLUnstructuredGridWriter()
    writer.SetInputConnection(pieces.GetOutputPort())
    writer.SetNumberOfPieces(3)
    writer.SetGhostLevel(ghost_levels)
    writer.SetFileName(str(path))
    assert writer.Write()
    return path


@pytest.mark.parametrize("ghost_levels", [0, 1])
@pytest.mark.parametrize("suffix", [".vtu", ".pvtu"])
def test_pieces_give_the_whole_life_field_and_the_whole_mesh(tmp_path, suffix, ghost_levels):
    grid = vtk.block_of(12, (6, 1, 1))
    steps = [
        write_in_pieces(loaded(grid, sign), tmp_path / f"{k}{suffix}", ghost_levels)
        for k, sign in enumerate((1, -1))
    ]
    found = life(steps, MATERIAL, criteria="swt", output=tmp_path / "life.vtu").summary["life"]["swt"]
    assert found["cycles"] == pytest.approx(swt_life(260), rel=1e-4)
    field = read_vtu(tmp_path / "life.vtu")
    assert field.points[field.connectivity, 0].reshape(-1, 8).mean(axis=1).tolist() == list(
        np.arange(6) + 0.5
    )

    section = write_in_pieces(vtk.block_of(9, (2, 6, 1)), tmp_path / f"section{suffix}", ghost_levels)
    specimen = build_specimen(
        {"kind": "mesh", "file": section, "boundaries": {"symmetry": "bottom", "grip": "top"}}
    )
    assert (len(specimen.mesh.cells), specimen.length) == (12, 6)


@pytest.mark.parametrize("layout", vtk.LAYOUTS[::7], ids=lambda layout: "-".join(layout.values()))
def test_a_cut_off_file_is_refused(tmp_path, layout):
    data = vtk.write(loaded(vtk.block_of(12), 1), tmp_path / "a.vtu", **layout).read_bytes()
    for end in range(1, len(data) - 40, 97):
        (tmp_path / "a.vtu").write_bytes(data[:end])
        with pytest.raises(InputError, match=r"a\.vtu: .*cut off"):
            read_vtu(tmp_path / "a.vtu")


@pytest.mark.parametrize(("n_points", "message"), [(1, "damaged"), (10**9, "more than the limit")])
def test_a_small_file_cannot_fill_the_memory(tmp_path, n_points, message):
    packed = zlib.compress(bytes(2**24))
    header = np.array([1, 24 * n_points, 0, len(packed)], "<u8").tobytes()
    (tmp_path / "a.vtu").write_text(
        '<VTKFile header_type="UInt64" compressor="vtkZLibDataCompressor"><UnstructuredGrid>'
        f'<Piece NumberOfPoints="{n_points}"><Points><DataArray type="Float64" NumberOfComponents="3" '
        f'format="binary">{base64.b64encode(header + packed).decode()}</DataArray></Points></Piece>'
        "</UnstructuredGrid></VTKFile>"
    )
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=message):
            read_vtu(tmp_path / "a.vtu")
        assert tracemalloc.get_traced_memory()[1] < 2**21
    finally:
        tracemalloc.stop()


def test_damaged_files_are_read_or_refused(tmp_path):
    rng, accepted = np.random.default_rng(0), set()
    for _ in range(100):
        (tmp_path / "a.vtu").write_bytes(fuzz.mutated_vtu(rng))
        accepted.add(fuzz.check_vtu(tmp_path / "a.vtu"))
    assert accepted == {True, False}
