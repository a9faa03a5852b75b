"""Abarkan's 18 notched bars of 316LN, and their finite-element runs."""

from functools import cache
from typing import NamedTuple

import numpy as np

import fe_models
from verification.references import table

RADII = (1.25, 2.5, 5.0)
ROOT_RADIUS = 5 - 1.465
# The paper's nominal strain, read as the strain far from the notch or as that over the gauge length.
READINGS = ("remote", "gauge")
CRITERIA = (
    "strain-life", "swt", "fatemi-socie", "wang-brown", "brown-miller", "max-shear", "liu-1", "liu-2",
    "plastic-energy", "stowell", "mises-path",
)  # fmt: skip
DEPTHS = np.linspace(0, ROOT_RADIUS, 15)


class Bar(NamedTuple):
    condition: str
    radius: float
    percent: float

    @classmethod
    def of(cls, row):
        return cls(row["condition"], row["notch_radius_mm"], row["nominal_strain_amp_pct"])

    @property
    def material(self):
        return "316LN-RT" if self.condition == "RT" else "316LN-550"

    def __str__(self):
        return f"{self.condition.replace('550C', '550 °C')}, {self.radius:g} mm, ±{self.percent} %"


def by_bar(name):
    return {Bar.of(row): row for row in table(f"abarkan2021_{name}")}


TEST_LIVES = {bar: row["N_test_cycles"] for bar, row in by_bar("test_lives_derived").items()}
CONDITIONS = {
    title: [bar for bar in TEST_LIVES if bar.condition == condition]
    for title, condition in (("Room temperature", "RT"), ("550 °C", "550C"))
}


def case(bar, reading):
    return {
        "material": {"library": bar.material},
        "specimen": {
            "kind": "notched-bar",
            "diameter": 10,
            "gauge_length": 25,
            "notch_radius": bar.radius,
            "notch_depth": 1.465,
        },
        "loading": {"cycles": 1, "axial": {"control": f"{reading}-strain", "amplitude": f"{bar.percent} %"}},
    }


@cache
def solved(bar, reading):
    """The summary at default settings."""
    return fe_models.run(case(bar, reading) | {"fatigue": {"criteria": ["strain-life"]}}).summary


@cache
def studied(bar, reading):
    """The result with every criterion, and with probes at `DEPTHS` below the root."""
    probes = {f"depth-{index}": [ROOT_RADIUS - depth, 0] for index, depth in enumerate(DEPTHS)}
    return fe_models.run(
        case(bar, reading) | {"fatigue": {"criteria": CRITERIA}, "output": {"probes": probes}}
    )
