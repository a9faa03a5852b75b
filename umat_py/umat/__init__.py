"""UMATs in and out: a user's Fortran or Python as a material, and our materials for other solvers."""

from umat_py.materials.load import register_model
from umat_py.umat.export import Export, export_material
from umat_py.umat.fortran import FortranMaterial
from umat_py.umat.python import PythonMaterial
from umat_py.umat.tangent import TangentCheck, check_tangent

__all__ = ["Export", "FortranMaterial", "PythonMaterial", "TangentCheck", "check_tangent", "export_material"]

register_model(FortranMaterial)
register_model(PythonMaterial)
