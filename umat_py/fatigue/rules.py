"""Criteria with their material's constants, as the records that the kernels read."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from umat_py.errors import InputError
from umat_py.fatigue import damage
from umat_py.fatigue.criteria import criterion_named, equation_of
from umat_py.fatigue.curves import LONGEST_LIFE
from umat_py.fatigue.damage import Records
from umat_py.fatigue.equations import Equation, Nominal
from umat_py.fatigue.settings import FatigueSettings
from umat_py.materials import Material
from umat_py.schema import parse_number, parse_strain

NominalLoad = Nominal | Mapping[str, Any] | None


def rules_for(
    names: Sequence[str], material: Material, settings: FatigueSettings, nominal: NominalLoad
) -> tuple[Records, list[Equation]]:
    """The criteria in the form that the kernels read."""
    residue = damage.REPEATING if settings.residue == "repeat" else damage.APPLIED_ONCE
    shared = dict.fromkeys(damage.RULE.names or (), 0.0) | {
        "max_damage": settings.plane == "max-damage",
        "counting": residue if settings.counting == "rainflow" else damage.AS_ONE_CYCLE,
        "E": material.E,
        "nu": material.nu,
        "endurance_cycles": min(settings.endurance_cycles or math.inf, LONGEST_LIFE),
    }
    needs_load = any(criterion_named(name).needs_nominal_load for name in names)
    load = _checked_nominal(nominal) if needs_load else None
    equations = [equation_of(name, material, settings, load) for name in names]
    records = []
    for name, equation in zip(names, equations, strict=True):
        own = {"form": equation.form, "published_plane": criterion_named(name).published_plane}
        records.append(tuple((shared | own | equation.curve._asdict() | equation.terms).values()))
    return np.array(records, dtype=damage.RULE), equations


def _checked_nominal(nominal: NominalLoad) -> Nominal | None:
    given = nominal._asdict() if isinstance(nominal, Nominal) else nominal or {}
    if any(given.get(name) is None for name in Nominal._fields):
        return None
    values = []
    for name, parse in zip(Nominal._fields, (parse_number, parse_number, parse_strain), strict=True):
        try:
            values.append(abs(parse(given[name])))
        except ValueError as error:
            raise InputError(f"{name}: {error}.") from None
    # A plain bar's Kt comes out of the solver a hair either side of 1.
    if values[0] < 0.99:
        raise InputError(f"kt: {values[0]:g} is below 1. Give the notch's stress concentration factor.")
    return Nominal(*values)
