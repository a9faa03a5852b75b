"""The material of a stored run. Opening a results file never runs the code that it names."""

from collections.abc import Mapping
from typing import Any

from umat_py.errors import InputError, collect_warnings
from umat_py.materials import Material, load_material
from umat_py.materials.load import MODELS
from umat_py.schema import validate
from umat_py.tensors import Array


class CodelessMaterial(Material):
    """A user's Fortran or Python material without its code: its elasticity, strengths and life curves."""

    def cyclic_stress(self, strain_amplitude: Any) -> Array:
        raise InputError("This needs the cyclic curve of the run's own code. Give the material's file.")


def stored_material(table: Mapping[str, Any], elasticity: Mapping[str, float]) -> Material:
    with collect_warnings():
        if table.get("model") in MODELS and "file" not in table:
            return load_material(table, place="material")
        known = {key: value for key, value in table.items() if key in Material.model_fields}
        return validate(CodelessMaterial, known | dict(elasticity), place="material")
