"""The displacements of the probes at the end of a run."""

from typing import Any

import numpy as np

from fe_models.cycling.record import Record
from fe_models.solver.recovery import interpolation_matrix


def add_displacements(probes: dict[str, dict[str, Any]], record: Record) -> None:
    """Give each probe's entry its `displacement`, [u_r, u_z] in mm, at the last instant that was computed.

    With `cycles = "life"` that is the end of the cycle in which the part fails, although the entry's
    stresses and strains are those of the assessed cycle, at half of the life.
    """
    if not probes or record.mesh is None:
        return
    positions = np.array([[probe["r"], probe["z"]] for probe in probes.values()])
    displacements = interpolation_matrix(record.mesh, positions) @ record.frames[-1].fields["displacement"]
    for probe, (radial, axial, _) in zip(probes.values(), displacements.tolist(), strict=True):
        probe["displacement"] = [radial, axial]
