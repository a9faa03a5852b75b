"""Grids that VTK itself makes, writes and reads, as the reference for our VTU reader."""

import itertools

import numpy as np
from vtkmodules import vtkIOXML
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkFiltersSources import vtkCellTypeSource

MODES = ("ascii", "inline", "raw", "base64")
LAYOUTS = [
    {"mode": mode, "compressor": compressor, "header": header, "order": order}
    for mode, compressor, header, order in itertools.product(
        MODES, ("None", "ZLib", "LZ4", "LZMA"), ("UInt32", "UInt64"), ("LittleEndian", "BigEndian")
    )
]
# Linear and quadratic solids, prisms, the polyhedron, and Lagrange and Bézier solids.
SOLID_TYPES = (10, 11, 12, 13, 14, 15, 16, 24, 25, 26, 27, 29, 37, 42, 71, 72, 73, 78, 79, 80)


def block_of(cell_type, size=(1, 1, 1)):
    source = vtkCellTypeSource()
    source.SetCellType(cell_type)
    source.SetCellOrder(2)
    source.SetBlocksDimensions(*size)
    source.Update()
    grid = source.GetOutput()
    grid.GetPointData().Initialize()
    return grid


def add_array(data, name, values):
    array = numpy_to_vtk(np.ascontiguousarray(values), deep=True)
    array.SetName(name)
    data.AddArray(array)


def write(grid, path, mode="raw", compressor="None", header="UInt64", order="LittleEndian", block=32768):
    """The defaults are ParaView's."""
    writer = vtkIOXML.vtkXMLUnstructuredGridWriter()
    writer.SetInputData(grid)
    writer.SetDataMode({"ascii": 0, "inline": 1}.get(mode, 2))
    writer.SetEncodeAppendedData(mode == "base64")
    for setting in (f"CompressorTypeTo{compressor}", f"HeaderTypeTo{header}", f"ByteOrderTo{order}"):
        getattr(writer, f"Set{setting}")()
    writer.SetBlockSize(block)
    writer.SetCompressionLevel(1)
    writer.SetFileName(str(path))
    assert writer.Write()
    return path


def read(path):
    reader = vtkIOXML.vtkXMLGenericDataObjectReader()
    reader.SetFileName(str(path))
    reader.Update()
    assert reader.GetErrorCode() == 0
    return reader.GetOutput()


def points_of(grid):
    return vtk_to_numpy(grid.GetPoints().GetData())


def cells_of(grid):
    """Each cell's type and points, and a solid's faces."""

    def ids(cell):
        return [cell.GetPointId(k) for k in range(cell.GetNumberOfPoints())]

    return [
        (cell.GetCellType(), ids(cell), [ids(cell.GetFace(k)) for k in range(cell.GetNumberOfFaces())])
        for cell in map(grid.GetCell, range(grid.GetNumberOfCells()))
    ]
