"""One increment of a batch of material points under mixed control, such as those on a surface."""

import numpy as np

from umat_py.materials.base import Increment, Material, State
from umat_py.materials.mixed_control import solve_mixed
from umat_py.tensors import Array

# The residual allowed, as a share of the elastic modulus: 2e-5 MPa in steel.
TOLERANCE = 1e-10


def advance_mixed(
    material: Material,
    old: State,
    guess: Increment,
    free: Array,
    traction: Array,
    tolerance: Array | None = None,
) -> State | None:
    """The state in which free · σ = `traction`, or None if the increment must be cut.

    The strain of `guess` is kept, except along `free` (points, directions, 6). `tolerance` is in MPa.
    """
    new = State(
        np.empty(old.stress.shape), np.empty(old.strain.shape), np.empty(old.statev.shape), old.layout
    )
    tangent = np.empty((len(old.stress), 6, 6))
    increment = Increment(guess.strain.copy(), *guess[1:])

    def update() -> tuple[Array, Array] | None:
        return None if material.advance(old, increment, new, tangent) < 1 else (new.stress, tangent)

    allowed = TOLERANCE * material.E if tolerance is None else tolerance
    return new if solve_mixed(update, increment.strain, free, traction, allowed) else None
