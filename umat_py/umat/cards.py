"""The lines of Abaqus's and Ansys's material cards."""

import textwrap
from collections.abc import Iterable

import numpy as np

from umat_py.errors import warn
from umat_py.materials import Chaboche, Material
from umat_py.umat.native import backstress_terms, radius_table, voce_terms

ABAQUS_BACKSTRESSES = 10
ANSYS_BACKSTRESSES = 5
_ABAQUS_VALUES_PER_LINE = 8
_ABAQUS_FIELD_WIDTH = 20
_HOURGLASS_FACTOR = 0.005


def user_material_card(material: Material, name: str) -> list[str]:
    """What the exported UMAT needs in the input deck."""
    # The consistent tangent of any plastic material is unsymmetric on non-proportional paths.
    keyword = f"*USER MATERIAL, CONSTANTS={len(material.props)}"
    keyword += ", UNSYMM" if isinstance(material, Chaboche) else ""
    state = ["*DEPVAR", str(material.nstatv)] if material.nstatv else []
    return [f"*MATERIAL, NAME={name}", keyword, *_data_lines(material.props), *state]


def hourglass_note(material: Material) -> list[str]:
    """Abaqus takes its default hourglass stiffness from the elastic constants, which a UMAT hides from it."""
    advice = (
        "First-order elements with reduced integration, such as CAX4R and C3D8R, need an hourglass stiffness "
        "with a UMAT. For them, put these lines after *SOLID SECTION (0.005 G, as for a built-in material):"
    )
    return [
        *textwrap.wrap(advice, 68),
        "*HOURGLASS STIFFNESS",
        _number(float(f"{_HOURGLASS_FACTOR * material.shear_modulus:.4g}")),
    ]


def abaqus_card(material: Material, name: str) -> list[str]:
    lines = [f"*MATERIAL, NAME={name}", "*ELASTIC", _row([material.E, material.nu])]
    if not isinstance(material, Chaboche):
        return lines
    if not material.backstresses:
        return [*lines, *_abaqus_table("*PLASTIC, HARDENING=ISOTROPIC", material)]
    pairs = [value for term in backstress_terms(material) for value in (term.C, term.gamma)]
    lines += [
        f"*PLASTIC, HARDENING=COMBINED, DATA TYPE=PARAMETERS, NUMBER BACKSTRESSES={len(pairs) // 2}",
        *_data_lines([material.yield_stress, *pairs]),
    ]
    voce = voce_terms(material)
    if len(voce) > 1 or material.linear_modulus:
        return [*lines, *_abaqus_table("*CYCLIC HARDENING", material)]
    if voce:
        lines += ["*CYCLIC HARDENING, PARAMETERS", _row([material.yield_stress, *voce[0]])]
    return lines


def ansys_card(material: Material, number: int) -> list[str]:
    lines = [f"MP,EX,{number},{_number(material.E)}", f"MP,PRXY,{number},{_number(material.nu)}"]
    if not isinstance(material, Chaboche):
        return lines
    if material.backstresses:
        lines += [f"TB,CHABOCHE,{number},1,{len(material.backstresses)}"]
        lines += [f"TBDATA,1,{_number(material.yield_stress)}"]
        for index, term in enumerate(backstress_terms(material), start=1):
            lines += [f"TBDATA,{2 * index},{_row([term.C, term.gamma], ',')}"]
    voce = voce_terms(material)
    if len(voce) == 1:
        constants = [material.yield_stress, material.linear_modulus, *voce[0]]
        lines += [f"TB,NLISO,{number},1,4,VOCE", f"TBDATA,1,{_row(constants, ',')}"]
    elif voce or material.linear_modulus or not material.backstresses:
        rows = _table_rows(material, "Ansys")
        lines += [f"TB,PLASTIC,{number},1,{len(rows)},MISO", *(f"TBPT,DEFI,{_row(row, ',')}" for row in rows)]
        if (np.diff([radius for _, radius in rows]) < 0).any():
            warn(
                "export.softening",
                "The yield radius softens, and Ansys may refuse a MISO table that falls. "
                "If it does, fit the material with one Voce term.",
            )
    return lines


def _abaqus_table(keyword: str, material: Chaboche) -> list[str]:
    return [keyword, *(_row([radius, strain]) for strain, radius in _table_rows(material, "Abaqus"))]


def _table_rows(material: Chaboche, solver: str) -> list[tuple[float, float]]:
    strains, radii, error = radius_table(material)
    if voce_terms(material):
        warn(
            "export.hardening-table",
            f"{solver}'s card cannot hold these isotropic terms as constants, so the yield radius is a table "
            f"of {len(strains)} points, within {error:.2g} MPa "
            f"up to an accumulated plastic strain of {strains[-1]:g}.",
        )
    return [(strain, float(f"{radius:.10g}")) for strain, radius in zip(strains, radii, strict=True)]


def _data_lines(values: Iterable[float]) -> list[str]:
    numbers, width = list(values), _ABAQUS_VALUES_PER_LINE
    return [_row(numbers[start : start + width]) for start in range(0, len(numbers), width)]


def _row(values: Iterable[float], separator: str = ", ") -> str:
    return separator.join(map(_number, values))


def _number(value: float) -> str:
    """Every digit, unless that would overflow one of Abaqus's fields."""
    text = repr(float(value))
    return text if len(text) <= _ABAQUS_FIELD_WIDTH else f"{value:.12e}"
