"""Equilibrium of one increment: Newton's method, with a line search and BFGS between factorisations."""

from typing import NamedTuple

import numpy as np

from fe_models.solver.system import System
from umat_py.materials.base import Material, State
from umat_py.tensors import Array

# The out-of-balance stress, as a share of the largest stress: on average over the nodes, and at the worst.
MEAN_TOLERANCE, WORST_TOLERANCE = 2e-6, 1e-4
# Jumps magnify the differences between cycles, so a path that repeats is solved more tightly.
WORST_TOLERANCE_IF_REUSED = 1e-5
MAX_ITERATIONS = 40
MAX_LINE_SEARCHES = 8
# A new factor is worth making to save this many iterations; fewer, if later cycles will use it again.
PATIENCE, PATIENCE_IF_REUSED = 7, 2
MAX_STRAIN_INCREMENT = 1.0
NO_TANGENT = np.empty((0, 6, 6))


class Guess(NamedTuple):
    """A displacement increment whose prescribed part is exact, and the factor to start from."""

    increment: Array
    factor: Array
    will_recur: bool


class NewtonResult(NamedTuple):
    """An increment in equilibrium, and the factor that was last used to find it."""

    increment: Array
    state: State
    internal_force: Array
    factor: Array


class Equilibrium:
    def __init__(self, system: System, material: Material):
        self.system, self.material = system, material
        self.stiffness = material.stiffness
        self.iterations = self.factorisations = 0
        self._strain = np.empty((system.discretisation.n_points, 6))
        self._tangent = np.empty((len(self._strain), 6, 6))

    def solve(
        self, old: State, guess: Guess, load: Array, time: float, time_step: float
    ) -> NewtonResult | None:
        """None if no equilibrium is found."""
        system, free = self.system, slice(self.system.n_free)
        new = State(
            np.empty_like(old.stress), np.empty_like(old.strain), np.empty_like(old.statev), old.layout
        )

        def internal_force(increment: Array, with_tangent: bool) -> Array | None:
            self.iterations += 1
            strain, tangent = (
                system.strain(increment, self._strain),
                self._tangent if with_tangent else NO_TANGENT,
            )
            if self.material.integrate(old, strain, new, tangent, time, time_step) < 1:
                return None
            return system.internal_force(new.stress)

        increment, factor, will_recur = guess
        patience = PATIENCE_IF_REUSED if will_recur else PATIENCE
        tolerance = WORST_TOLERANCE_IF_REUSED if will_recur else WORST_TOLERANCE
        force = internal_force(increment, False)
        if force is None:
            return None
        # Unloading to zero stress must not shrink the yardstick to nothing.
        least_stress = max(_largest(old.stress), 1e-6 * self.material.E)
        residual, previous_error, renew = load[free] - force[free], np.inf, False
        secants: list[tuple[Array, Array, float]] = []
        for _ in range(MAX_ITERATIONS):
            worst, overall = system.imbalance(residual)
            error = max(worst / tolerance, overall / MEAN_TOLERANCE)
            error /= max(_largest(new.stress), least_stress)
            if error <= 1:
                return NewtonResult(increment, new, force, factor)
            if not np.isfinite(error):
                return None
            if renew:
                if _largest(self._strain) > MAX_STRAIN_INCREMENT:
                    return None
                factor, secants, renew = system.factorise(self._tangent, self.stiffness), [], False
                self.factorisations += 1
            else:
                renew = error * (error / previous_error) ** patience > 1
            direction, previous_error = self._direction(factor, secants, residual), error

            # Shorten the step while it overshoots the least energy along the direction.
            slope, length = float(direction @ residual), 1.0
            for _ in range(MAX_LINE_SEARCHES):
                trial = increment.copy()
                trial[free] += length * direction
                force = internal_force(trial, renew)
                end_slope = -np.inf if force is None else float(direction @ (load[free] - force[free]))
                if end_slope >= -0.5 * slope:
                    break
                length *= max(0.1, slope / (slope - end_slope))
            else:
                return None
            assert force is not None
            increment, before, residual = trial, residual, load[free] - force[free]
            if end_slope < slope:
                secants.append((length * direction, before - residual, 1 / (length * (slope - end_slope))))
        return None

    def _direction(self, factor: Array, secants: list[tuple[Array, Array, float]], residual: Array) -> Array:
        """The two-loop BFGS recursion around the factorised stiffness."""
        weights = []
        for step, change, scale in reversed(secants):
            weights.append(scale * (step @ residual))
            residual = residual - weights[-1] * change
        direction = self.system.cholesky.solve(factor, residual)
        for step, change, scale in secants:
            direction += (weights.pop() - scale * (change @ direction)) * step
        return direction


def _largest(values: Array) -> float:
    return float(max(values.max(), -values.min()))
