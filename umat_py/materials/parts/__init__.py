"""The hardening laws of a Chaboche material. Importing a law here is all that it takes to add it."""

from umat_py.materials.parts.armstrong_frederick import ArmstrongFrederick
from umat_py.materials.parts.base import IsotropicLaw, KinematicLaw, Part, laws_among
from umat_py.materials.parts.linear import Linear
from umat_py.materials.parts.memory import Memory, VoceWithMemory
from umat_py.materials.parts.nonproportional import NonProportional
from umat_py.materials.parts.ohno_wang import MULTILINEAR, OhnoWang
from umat_py.materials.parts.terms import Backstress, Isotropic
from umat_py.materials.parts.voce import Voce

LAWS = laws_among(globals().values())

__all__ = [
    "LAWS",
    "MULTILINEAR",
    "ArmstrongFrederick",
    "Backstress",
    "Isotropic",
    "IsotropicLaw",
    "KinematicLaw",
    "Linear",
    "Memory",
    "NonProportional",
    "OhnoWang",
    "Part",
    "Voce",
    "VoceWithMemory",
]
