"""The critical plane of a user's own arrays, with their checks."""

from typing import Any

import numpy as np

from umat_py.errors import InputError, warn
from umat_py.fatigue.assessment import CriticalPlane, as_fields, assess, most_damaged_plane
from umat_py.fatigue.closed_planes import warn_of_closed_planes
from umat_py.fatigue.counting import float_array
from umat_py.fatigue.criteria import Nominal, criterion_named
from umat_py.fatigue.frames import is_proportional
from umat_py.fatigue.mean_stress import warn_of_mean_stress
from umat_py.fatigue.plausibility import warn_of_elastic_overstress, warn_of_units
from umat_py.fatigue.rules import rules_for
from umat_py.fatigue.settings import FatigueSettings, settings_from
from umat_py.fatigue.summary import life_summary, warn_of_other_planes
from umat_py.history import History
from umat_py.limits import MAX_BARE_STRAIN, SMALL_STRAIN_LIMIT
from umat_py.materials import load_material
from umat_py.tensors import STRAIN_NAMES


def critical_plane(
    stress: Any, strain: Any, material: Any, criterion: str = "swt", plane: str = "published", **options: Any
) -> CriticalPlane:
    """Find the life and the crack plane by one criterion, from arrays of stress and strain.

    The arrays hold one cycle, or a block that repeats: the last step leads back to the first.

    Args:
        stress: The stresses in MPa, (steps, 6) or (points, steps, 6), in the order 11, 22, 33, 12, 13, 23.
        strain: The mechanical strains as fractions, with engineering shear, in the same shape.
        material: A library name, the path of a material or case file, a dict of material keys, or a
            `Material`.
        criterion: The criterion's name, such as "brown-miller" or "fatemi-socie".
        plane: "published" for the plane that the criterion's authors chose, or "max-damage".
        **options: Keys of the `[fatigue]` table, other than `criteria`, `critical_distance`, `design` and
            `creep`; `k`, `yield_strength`, `cyclic_yield_strength` and `S` without their tables; and for
            "stowell", the fields of `Nominal`.

    Returns:
        The life in repeats of the history, and the plane, at each point.

    Raises:
        InputError: An array is not finite or has the wrong shape, the strain looks like a percentage, or the
            material lacks a constant that the criterion needs.

    Examples:
        At 1,024 reversals this curve gives σmax εa = 1.25 + 5 MJ/m³. The crack is normal to the axis z.

        >>> import numpy as np
        >>> from umat_py import critical_plane
        >>> curve = {"sigma_f": 1000, "b": -0.1, "eps_f": 0.32, "c": -0.5}
        >>> steel = {"E": 200000, "nu": 0.3, "strain_life": curve}
        >>> tips = np.array([[1], [-1]])
        >>> stress, strain = tips * [0, 500, 0, 0, 0, 0], tips * [-0.00575, 0.0125, -0.00575, 0, 0, 0]
        >>> found = critical_plane(stress, strain, steel, "swt")
        >>> print(f"{found.parameter:.2f} {found.cycles:.0f}", found.normal.round(3).tolist())
        6.25 512 [0.0, 1.0, 0.0]
    """
    history, steel = checked_history(stress, strain), load_material(material)
    settings, nominal = split_options(options | {"plane": plane})
    found = assess(history, steel, settings, [criterion], nominal)[criterion]
    if criterion_named(criterion).takes_elastic_stress:
        life_summary({criterion: found}, history, steel, settings)  # For its warnings.
        return found
    point = history if history.stress.ndim == 2 else history.point(found.governing_point)
    warn_of_units(*as_fields(point), steel)
    warn_of_elastic_overstress([point], steel)
    warn_of_mean_stress({criterion: found}, history, steel, settings)
    is_closed = warn_of_closed_planes({criterion: found}, history, steel, settings, nominal)
    if settings.plane == "published" and not is_closed and not is_proportional(point.stress):
        _, least = most_damaged_plane(
            criterion, point, rules_for([criterion], steel, settings, nominal)[0], settings
        )
        warn_of_other_planes({criterion: (float(np.min(found.cycles)), least)})
    return found


def split_options(options: dict[str, Any]) -> tuple[FatigueSettings, dict[str, Any]]:
    """The settings and the nominal load among a call's keywords."""
    settings = settings_from({key: value for key, value in options.items() if key not in Nominal._fields})
    if settings.creep:
        raise InputError("creep needs time and temperature. Give `assess` a History that has them.")
    if settings.criteria or settings.critical_distance or settings.design:
        raise InputError("criteria, critical_distance and design belong in a case file. Leave them out here.")
    return settings, {key: options[key] for key in Nominal._fields if key in options}


def checked_history(stress: Any, strain: Any) -> History:
    """A user's arrays, refused if they are not finite or if the strain looks like a percentage."""
    stress, strain = float_array(stress, "stress"), float_array(strain, "strain")
    history = History(np.arange(float(stress.shape[-2] if stress.ndim > 1 else 0)), stress, strain)
    field = as_fields(history)[1]
    if max(field.max(), -field.min()) > SMALL_STRAIN_LIMIT:
        amplitude = np.ptp(field, axis=1) / 2
        point, component = np.unravel_index(amplitude.argmax(), amplitude.shape)
        found = f"strain: {STRAIN_NAMES[component]} at point {point} has an amplitude of {amplitude.max():g}"
        if amplitude.max() > MAX_BARE_STRAIN:
            raise InputError(f"{found}, which looks like a percentage. Give strain as a fraction.")
        if amplitude.max() > 2 * SMALL_STRAIN_LIMIT:
            warn(
                "history.large-strain",
                f"{found}, beyond small-strain theory. If that is a percentage, give it as a fraction.",
            )
    return history
