"""Another solver's stress and strain fields as a history, with their conventions checked."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fe_models.formats.grid import Grid
from fe_models.results.field_formats import FieldStep, Series
from umat_py.calibration.tables import units
from umat_py.calibration.tables.table import name_key
from umat_py.errors import InputError, warn
from umat_py.fatigue.plausibility import check_field_units, shear_factor_seen, stiffest_response
from umat_py.history import History
from umat_py.limits import SMALL_STRAIN_LIMIT
from umat_py.materials.base import Material
from umat_py.schema import Spec
from umat_py.tensors import Array, mises_stress

# Where each of xx, yy, zz, xy, xz, yz lies among a file's six components.
ORDERS = {
    "vtk": [0, 1, 2, 3, 5, 4],
    "abaqus": [0, 1, 2, 3, 4, 5],
    "voigt": [0, 1, 2, 5, 4, 3],
    "upper": [0, 3, 5, 1, 2, 4],
}
_COMPONENTS = ("xx", "yy", "zz", "xy", "xz", "yz")
_USUAL_NAMES = {
    "stress": ("stress", "cauchystress", "stresstensor", "stresses", "sigma", "sig", "s"),
    "strain": (
        "mechanicalstrain",
        "mestrain",
        "strain",
        "totalstrain",
        "tostrain",
        "straintensor",
        "strains",
        "epsilon",
        "eps",
        "le",
        "e",
    ),
}
# Abaqus's and Ansys's names for strains, which they give with engineering shear. Some converters halve it.
_ENGINEERING_NAMES = re.compile(r"(e|le|ne|ee)([123]{2})?|(le|epto|epel|eptt)([xyz]{2})?")
# With engineering shear taken for tensor shear, the response in shear is at most half as stiff as elastic.
_SURELY_TENSOR_SHEAR = 0.75


class FieldReading(Spec):
    """What a series leaves open. None is found from the file, or else is the format's convention."""

    stress: str | None = None
    strain: str | None = None
    order: Literal["vtk", "abaqus", "voigt", "upper"] | None = None
    shear: Literal["tensor", "engineering"] | None = None
    stress_unit: str | None = None
    strain_unit: str | None = None


class Fields(NamedTuple):
    history: History
    mesh: Grid
    at_cells: bool
    notes: list[str]

    def place(self, index: int) -> dict[str, Any]:
        """The position of a point or of a cell's centre, and the solver's number for a node if known."""
        if self.at_cells:
            points = self.mesh.points[self.mesh.cell(index)]
            return {"position": (points.sum(axis=0) / max(len(points), 1)).tolist()}
        numbers = self.mesh.node_numbers
        node = {} if numbers is None else {"node": int(numbers[index])}
        return node | {"position": self.mesh.points[index].tolist()}


class _Tensor(NamedTuple):
    """`arrays` is the one array that holds a tensor, or one for each component: None where absent."""

    arrays: tuple[str | None, ...]
    at_cells: bool

    def __str__(self) -> str:
        return ", ".join(f"'{name}'" for name in self.arrays if name)


def read_fields(
    series: Series, chosen: NDArray[np.bool_], material: Material, reading: FieldReading
) -> Fields:
    """The history of every point, or of every cell if that is where the stress is, over the chosen steps."""
    stresses, strains = list[Array](), list[Array]()
    for step in series.steps(np.flatnonzero(chosen).tolist()):
        if not stresses:
            first, (stress_field, strain_field) = step, _find_fields(step, reading)
        stresses.append(_values(step, stress_field, stresses))
        _check_same_mesh(step, first)
        if strain_field:
            strains.append(_values(step, strain_field, strains))
    notes = [f"Stress is {stress_field}, at the {'cells' if stress_field.at_cells else 'points'}."]
    notes += [f"Strain is {strain_field}."] if strain_field else []
    try:
        stress = np.stack(stresses, axis=1) * _scale(reading.stress_unit, "stress")
        strain = np.stack(strains, axis=1) * _scale(reading.strain_unit, "strain") if strains else None
        stress_order, strain_order = _orders(
            series, first.mesh, (stress_field, strain_field), reading, stress, strain, notes
        )
        stress = _six(stress, stress_order)
        if strain is None or strain_field is None:
            strain = _elastic_strain(stress, material)
        else:
            reading = reading.model_copy(update={"shear": reading.shear or series.shear})
            strain = _six(strain, strain_order)
            strain[..., 3:] *= 1 if reading.shear == "engineering" else 2
            suspect = strain_field if _is_named_as_engineering(strain_field, first.mesh) else None
            _check_strain(stress, strain, material, reading, suspect, notes)
    except InputError as error:
        raise InputError(f"{series.origin}: {error}") from None
    return Fields(History(series.time[chosen], stress, strain), first.mesh, stress_field.at_cells, notes)


def _check_same_mesh(step: FieldStep, first: FieldStep) -> None:
    """The points may move, but if they were numbered anew each history would jump from place to place."""
    for part in ("connectivity", "node_numbers"):
        if not np.array_equal(getattr(step.mesh, part), getattr(first.mesh, part)):
            raise InputError(
                f"{step.origin}: has other cells or nodes than {first.origin}. Keep one mesh for all steps. "
                "If the files are pieces of one step, give the .pvtu or .pvd files that list them."
            )
    for name, components in first.mesh.component_names.items():
        if step.mesh.component_names.get(name, components) != components:
            raise InputError(
                f"{step.origin}: names the components of '{name[:60]}' otherwise than {first.origin}. "
                "Write every step in the same way."
            )


def _find_fields(step: FieldStep, reading: FieldReading) -> tuple[_Tensor, _Tensor | None]:
    known = [*step.mesh.point_data, *step.mesh.cell_data]
    for at_cells, data in enumerate((step.mesh.point_data, step.mesh.cell_data)):
        stress = _find_tensor(data, reading.stress, "stress", bool(at_cells))
        strain = _find_tensor(data, reading.strain, "strain", bool(at_cells))
        if stress and strain:
            return stress, strain
    both = (step.mesh.point_data, False), (step.mesh.cell_data, True)
    stress = next(filter(None, (_find_tensor(data, reading.stress, "stress", at) for data, at in both)), None)
    strain_like = [name for name in known if re.search("strain|^eps|^[lp]?ee?$", name.lower())]
    if stress and not reading.strain and not strain_like:
        return stress, None
    kind = "strain" if stress else "stress"
    wanted = getattr(reading, kind) or kind
    raise InputError(
        f"{step.origin}: has no {kind} tensor '{wanted[:60]}'{' where the stress is' * bool(stress)}. "
        f"Name the {'total ' * bool(stress)}{kind} with --{kind}. Its fields are: {', '.join(known[:40])}."
    )


def _find_tensor(data: Mapping[str, Any], given: str | None, kind: str, at_cells: bool) -> _Tensor | None:
    by_key = {name_key(name): name for name in data}
    if given in data:
        return _Tensor((given,), at_cells)
    for stem in [name_key(given)] if given else _USUAL_NAMES[kind]:
        if stem in by_key and np.prod(data[by_key[stem]].shape[1:]) > 1:
            return _Tensor((by_key[stem],), at_cells)
        parts = {_component(key[len(stem) :]): name for key, name in by_key.items() if key[:-2] == stem}
        if parts.keys() >= set(_COMPONENTS[:3]):
            return _Tensor(tuple(map(parts.get, _COMPONENTS)), at_cells)
    return None


def _component(name: str) -> str:
    """ "xz" from S13, ZX or xz."""
    return "".join(sorted(name[-2:].lower().translate(str.maketrans("123", "xyz"))))


def _values(step: FieldStep, field: _Tensor, earlier: list[Array]) -> Array:
    data, columns = step.mesh.cell_data if field.at_cells else step.mesh.point_data, list[Array]()
    for name in field.arrays:
        if name is not None and name not in data:
            raise InputError(
                f"{step.origin}: lacks '{name}', which the first step has. Write it at every step."
            )
        raw = np.zeros(len(columns[0])) if name is None else data[name]
        with np.errstate(invalid="ignore"):
            values = np.asarray(raw, dtype=float).reshape(len(raw), -1 if len(raw) else 1)
        if not np.isfinite(values).all():
            index = int(np.argmin(np.isfinite(values).all(axis=1)))
            where = f"{'cell' if field.at_cells else 'point'} {index}"
            if step.mesh.node_numbers is not None:
                where = f"node {step.mesh.node_numbers[index]}"
            raise InputError(
                f"{step.origin}: '{name}' is not a finite number at {where}. Write it in every piece "
                "of the mesh, or leave that part out."
            )
        columns.append(values)
    values = np.hstack(columns)
    if values.shape[1] not in (4, 6, 9):
        raise InputError(
            f"{step.origin}: {field} has {values.shape[1]} components, where a tensor has 4, 6 or 9."
        )
    if earlier and values.shape != earlier[0].shape:
        raise InputError(f"{step.origin}: {field} has another size than at the first step. Keep one mesh.")
    return values


def _six(values: Array, order: list[int]) -> Array:
    """From a full matrix, six components, or a plane model's xx, yy, zz, xy."""
    if values.shape[-1] == 9:
        return (values[..., [0, 4, 8, 1, 2, 5]] + values[..., [0, 4, 8, 3, 6, 7]]) / 2
    if values.shape[-1] == 6:
        return values[..., order]
    if values[..., 3].any() and np.allclose(values[..., 1], values[..., 2], rtol=1e-9, atol=0):
        raise InputError("the tensors look like 2 × 2 matrices, which lack zz. Write all nine components.")
    return np.concatenate([values, np.zeros_like(values[..., :2])], axis=-1)


def _orders(
    series: Series,
    mesh: Grid,
    fields: tuple[_Tensor, _Tensor | None],
    reading: FieldReading,
    stress: Array,
    strain: Array | None,
    notes: list[str],
) -> tuple[list[int], list[int]]:
    """For stress and strain: as given; as the file names the array's components, or the other's; or usual."""
    names = [
        field.arrays[0]
        if field and values is not None and len(field.arrays) == 1 and values.shape[-1] == 6
        else None
        for field, values in zip(fields, (stress, strain), strict=True)
    ]
    packed = [name for name in names if name]
    named = {name: order for name in packed if (order := _named_order(mesh.component_names.get(name, ())))}
    if reading.order or not packed:
        named, other = {}, ORDERS[reading.order or "abaqus"]
    elif named:
        other = next(iter(named.values()))
    else:
        other = _usual_order(series, stress, strain)
        if fields[1] and _is_named_as_engineering(fields[1], mesh) and stress[..., 4:].any():
            warn(
                f"{fields[1]} is named as in Abaqus or Ansys, whose orders of components differ. The file "
                "does not say which it has. Settle it with --order abaqus or --order vtk."
            )
    listed = (", ".join(_COMPONENTS[k] for k in np.argsort(named.get(name, other))) for name in packed)
    if packed:
        notes.append(f"Six components are taken in the order {' and '.join(dict.fromkeys(listed))}.")
    stress_order, strain_order = (named.get(name, other) if name else ORDERS["abaqus"] for name in names)
    return stress_order, strain_order


def _named_order(components: Sequence[str]) -> list[int] | None:
    named = [_component(name) for name in components]
    return [named.index(name) for name in _COMPONENTS] if sorted(named) == sorted(_COMPONENTS) else None


def _usual_order(series: Series, stress: Array, strain: Array | None) -> list[int]:
    """The format's, tested by the change of volume being elastic."""
    fits = [name for name in ("vtk", "upper") if _keeps_volume(stress, strain, ORDERS[name])]
    if not series.has_usual_order and len(fits) != 1:
        raise InputError(
            "XDMF writers disagree on the order of six components. Give --order upper for xx, xy, xz, "
            "yy, yz, zz, or --order vtk for xx, yy, zz, xy, yz, xz."
        )
    return ORDERS[fits[0] if len(fits) == 1 else "vtk"]


def _is_named_as_engineering(strain: _Tensor, mesh: Grid) -> bool:
    """By its own name, or its components'. A full matrix is a tensor, and E with XX, YY is CalculiX's."""
    name = strain.arrays[0] or ""
    if np.prod((mesh.cell_data if strain.at_cells else mesh.point_data)[name].shape[1:]) == 9:
        return False
    components = [name_key(part) for part in mesh.component_names.get(name, ())]
    if name_key(name) == "e" and components and components[0].endswith("xx"):
        return False
    return any(_ENGINEERING_NAMES.fullmatch(key) for key in [name_key(name), *components[:1]])


def _keeps_volume(stress: Array, strain: Array | None, order: list[int]) -> bool:
    """Whether the traces of stress and strain move in proportion, and in each other's sense."""
    if strain is None:
        return False
    pressure, volume = (
        np.diff(_six(values, order)[..., :3].sum(axis=-1)).ravel() for values in (stress, strain)
    )
    return bool(pressure @ volume > 0.9999 * np.linalg.norm(pressure) * np.linalg.norm(volume))


def _check_strain(
    stress: Array,
    strain: Array,
    material: Material,
    reading: FieldReading,
    suspect: _Tensor | None,
    notes: list[str],
) -> None:
    """`suspect` is the strain's field, if its name suggests engineering shear."""
    if np.ptp(stress, axis=1).any() and not np.ptp(strain, axis=1).any():
        raise InputError("the stress changes but the strain does not. Name the total strain with --strain.")
    stiffness = stiffest_response(stress, strain, material)
    check_field_units(stiffness, bool(reading.strain_unit or reading.stress_unit))
    if strain[..., 3:].any():
        notes.append(f"Shear strain is taken as {reading.shear or 'tensor'} shear.")
    if factor := shear_factor_seen(stiffness):
        other = "engineering" if factor == 2 else "tensor"
        message = f"against the stresses, the shear strains look like {other} shear. Settle it with --shear."
        if reading.shear is None:
            raise InputError(message)
        if reading.shear != other:
            warn(message.capitalize())
    shear_matters = np.abs(strain[..., 3:]).max() > 1e-3 * np.ptp(strain, axis=1).max()
    if suspect and reading.shear is None and shear_matters and not stiffness.shear > _SURELY_TENSOR_SHEAR:
        raise InputError(
            f"the strain {suspect} is named as in Abaqus or Ansys, which give engineering shear. Give "
            "--shear engineering, or --shear tensor if the export halved the shear strains."
        )


def _elastic_strain(stress: Array, material: Material) -> Array:
    strain = stress @ np.linalg.inv(material.stiffness)
    if np.abs(strain).max() > SMALL_STRAIN_LIMIT:
        raise InputError("the stress is too large to be in MPa. Give its unit, as --stress-unit Pa.")
    farthest = np.take_along_axis(
        stress, mises_stress(stress - stress[:, :1]).argmax(axis=1)[:, None, None], 1
    )
    amplitude = mises_stress(stress - farthest).max() / 2
    has_yielded = material.cyclic_stress(amplitude / material.E) < 0.95 * amplitude
    warn(
        "The series has no strain, so it is taken as elastic."
        + f" A stress amplitude of {amplitude:.0f} MPa is beyond yield: the life is too long."
        * bool(has_yielded)
    )
    return strain


def _scale(unit: str | None, quantity: str) -> float:
    scale = units.factor(unit, quantity) if unit else 1.0
    if scale is None:
        raise InputError(f"'{unit}' is not a unit of {quantity}. Choose from: {units.choices(quantity)}.")
    return scale
