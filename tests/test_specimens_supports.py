"""Supports in a user's own mesh, and the displacements that probes report."""

import numpy as np
import pytest

import fe_models

E, NU = 200_000.0, 0.3
FATIGUE = {"sigma_f": 1000, "b": -0.1, "eps_f": 0.4, "c": -0.55}
CHABOCHE = {"E": E, "nu": NU, "yield_stress": 400, "backstresses": [{"C": 50_000, "gamma": 200}]}
MASING = {"E": E, "nu": NU, "K": 1200, "n": 0.15}


@pytest.mark.parametrize(("material", "cycles"), [(CHABOCHE, 0), (MASING, 2), (CHABOCHE, "life")])
def test_a_probe_gives_its_displacement_at_the_end_of_the_run(material, cycles):
    """A plain tube ends each cycle at its peak strain, so u_z = ε z."""
    strain = 0.01 if cycles else 0.001
    load = {"amplitude": strain} if cycles else {"mean": strain}
    summary = fe_models.run(
        {
            "material": material | {"strain_life": FATIGUE},
            "specimen": {"kind": "tube", "inner_diameter": 10, "outer_diameter": 20, "gauge_length": 8},
            "loading": {"cycles": cycles, "axial": {"control": "gauge-strain"} | load},
            "output": {"probes": {"wall": [7.0, 3.0]}},
        }
    ).summary
    radial, axial = summary["probes"]["wall"]["displacement"]
    stress = summary["probes"]["wall"]["mises_stress_max"]
    lateral = -NU * stress / E - (strain - stress / E) / 2
    assert np.allclose([radial, axial], [7 * lateral, 3 * strain], rtol=2e-3)
