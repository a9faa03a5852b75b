"""Linear hardening by backward Euler, for comparing with programs that use it at equal increments."""

import numpy as np

from umat_py.tensors import deviator, elastic_stiffness, mises_stress
from umat_py.umat import PythonMaterial


def backward_euler(table):
    """A Chaboche table's material, which has only linear terms. Its state is p and the backstress."""
    H = sum(term["H"] for term in table.get("isotropic", ()))
    C = sum(term["C"] for term in table.get("backstresses", ()))
    elastic, normal = elastic_stiffness(table["E"], table["nu"]), np.array([1.0, 1, 1, 0, 0, 0])
    shear, deviatoric = elastic[3, 3], elastic - elastic[:3, :3].mean() * np.outer(normal, normal)

    def radial_return(stress, statev, stran, dstran):
        trial, modulus = stress + dstran @ elastic, 3 * shear + H + C
        relative = deviator(trial) - statev[:, 1:]
        size = np.maximum(mises_stress(relative), 1e-9)[:, None]
        plastic = np.maximum(size - table["yield_stress"] - H * statev[:, :1], 0) / modulus
        direction, share = relative / size, 3 * shear * plastic / size
        along = 3 * shear * ((plastic > 0) * 3 * shear / modulus - share)
        tangent = (
            elastic - share[..., None] * deviatoric - np.einsum("pi,pj->pij", along * direction, direction)
        )
        return (
            trial - 3 * shear * plastic * direction,
            statev + np.hstack([plastic, C * plastic * direction]),
            tangent,
        )

    return PythonMaterial(function=radial_return, nstatv=7, batched=True)
