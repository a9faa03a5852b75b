"""A notch rule along a load history, with Masing's branches and the material's memory."""

from typing import Any

import numpy as np

from umat_py.errors import InputError
from umat_py.jit import kernel
from umat_py.materials.masing import FIRST_LOADING, branch_origins
from umat_py.notch.rules import Notch, NotchResponse, checked
from umat_py.tensors import Array


def notch_history(
    material: Any,
    rule: str,
    kt: Any,
    nominal_stress: Any,
    *,
    kf: Any = None,
    kp: Any = None,
    strain_ratio: Any = None,
    elastic_nominal: bool = False,
) -> NotchResponse:
    """The root's stress and strain at each step of a nominal stress history that starts from rest.

    The first loading follows the cyclic curve, and each branch after a reversal follows that curve
    doubled. Once a loop closes, the path goes on along the branch that the loop interrupted. The factors
    may be arrays over points, which gives results of shape (points, steps); see `notch_response`.
    """
    factors = {"kt": kt, "kf": kf, "kp": kp, "strain_ratio": strain_ratio}
    per_point = {
        name: checked(name, value)[..., None] for name, value in factors.items() if value is not None
    }
    return follow(Notch(material, **per_point, elastic_nominal=elastic_nominal), rule, nominal_stress)


def follow(notch: Notch, rule: str, nominal_stress: Any) -> NotchResponse:
    load = np.ascontiguousarray(checked("nominal_stress", nominal_stress))
    if load.ndim != 1 or not load.size:
        raise InputError(f"nominal_stress: give one value for each step, not an array of shape {load.shape}.")
    origin = branch_origins(load)
    on_branch = origin != FIRST_LOADING
    change = notch.response(rule, np.where(on_branch, (load - load[origin]) / 2, load))
    path = np.array(change) * np.where(on_branch, 2.0, 1.0)
    _add_origins(path.reshape(-1, load.size), origin)
    return NotchResponse(*path)


@kernel()
def _add_origins(rows: Array, origin: np.ndarray) -> None:
    """Turn each change along a branch into a total, by adding the total at the branch's origin."""
    for row in range(len(rows)):
        for step in range(len(origin)):
            if origin[step] != FIRST_LOADING:
                rows[row, step] += rows[row, origin[step]]
