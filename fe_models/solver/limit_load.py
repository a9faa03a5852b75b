"""The loads at which a perfectly plastic specimen first yields, and at which it collapses."""

from typing import NamedTuple

import numpy as np

from fe_models.solver.boundary_conditions import BoundaryConditions
from fe_models.solver.discretisation import Discretisation
from fe_models.solver.elastic import unit_surface_stresses
from fe_models.specimens.model import Specimen
from umat_py.errors import EquilibriumError
from umat_py.materials import Chaboche, State
from umat_py.tensors import Array, mises_stress

LOAD_CONTROLS = {"axial": "force", "torsion": "torque"}
_STEPS, _ITERATIONS = 40, 60
_FLAT = 1e-4


class Limit(NamedTuple):
    """Loads per MPa of yield stress, and the elastic stress per unit load where yield starts."""

    first_yield: float
    collapse: float
    elastic_stress: Array


def limit_load(specimen: Specimen, discretisation: Discretisation, nu: float, channel: str) -> Limit:
    """For one channel alone. The load's own displacement is raised until the load stops rising."""
    material = Chaboche(E=2e5, nu=nu, yield_stress=200)
    control = LOAD_CONTROLS.get(channel, "pressure")
    conditions = BoundaryConditions(specimen, discretisation, material.stiffness, [channel], [control])
    surface_stress = unit_surface_stresses(conditions, [channel])[0]
    elastic_stress = surface_stress[mises_stress(surface_stress).argmax()]
    first_yield = material.yield_stress / float(mises_stress(elastic_stress))
    state, increment = (
        material.initial_state(discretisation.n_points),
        first_yield * conditions.elastic_displacements[0],
    )
    load = 0.0
    with conditions.system.threads.in_use():
        for _ in range(_STEPS):
            found = _push(conditions, material, state, increment)
            if found is None:
                increment = increment / 4
                continue
            previous, (load, state, increment) = load, found
            if load - previous < _FLAT * load:
                return Limit(
                    first_yield / material.yield_stress, load / material.yield_stress, elastic_stress
                )
            increment = 2 * increment
    raise EquilibriumError(f"The limit load under {channel} alone was not found: the load never levels off.")


def _push(
    conditions: BoundaryConditions, material: Chaboche, old: State, increment: Array
) -> tuple[float, State, Array] | None:
    """Equilibrium at the work-conjugate displacement of `increment`, by Newton's method on the load too."""
    system, free = conditions.system, slice(conditions.system.n_free)
    pattern, tangent, new = conditions.forces[0, free], np.empty((len(old.stress), 6, 6)), old.copy()

    def internal_force(trial: Array) -> Array:
        material.integrate(old, system.strain(trial), new, tangent, 0.0, 1.0)
        return system.internal_force(new.stress)[free]

    force, factor = internal_force(increment), None
    for _ in range(_ITERATIONS):
        factor = system.factorise(tangent, conditions.stiffness, factor)
        per_load = system.cholesky.solve(factor, pattern)
        load = (per_load @ force) / (per_load @ pattern)
        residual = load * pattern - force
        if max(system.imbalance(residual)) < 1e-4 * material.yield_stress:
            return float(load), new, increment
        direction = np.zeros(system.size)
        direction[free] = system.cholesky.solve(factor, residual)
        slope = direction[free] @ residual
        for _ in range(_ITERATIONS):
            force = internal_force(increment + direction)
            if direction[free] @ (load * pattern - force) >= -0.5 * slope:
                break
            direction, slope = direction / 2, slope / 2
        increment = increment + direction
    return None
