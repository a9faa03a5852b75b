"""Units as headers spell them, and their factors to a fraction, MPa, N, mm, N mm, rad and s."""

import math
import re
import unicodedata
from functools import lru_cache
from typing import Literal

Quantity = Literal["strain", "stress", "energy", "force", "length", "torque", "angle", "time", "number"]

_POUND, _INCH, _KILOGRAM = 4.4482216152605, 25.4, 9.80665
_PSI = _POUND / _INCH**2
_SPELLINGS: dict[str, dict[str, float]] = {
    "strain": {
        "fraction - 1 / mm/mm m/m in/in strain ε abs": 1.0,
        "% pct percent prozent %strain": 1e-2,
        "‰ permille promille mm/m millistrain mε": 1e-3,
        "microstrain ustrain ue uε um/m uin/in ppm": 1e-6,
    },
    "stress": {
        "MPa N/mm2 Nmm-2 MN/m2": 1.0,
        "GPa kN/mm2": 1e3,
        "kPa kN/m2": 1e-3,
        "Pa N/m2": 1e-6,
        "bar": 0.1,
        "psi lbf/in2": _PSI,
        "ksi": 1e3 * _PSI,
        "kgf/mm2": _KILOGRAM,
    },
    "energy": {"MJ/m3 MPa mJ/mm3 N/mm2 Nmm/mm3 J/cm3": 1.0, "kJ/m3": 1e-3, "J/m3": 1e-6, "J/mm3": 1e3},
    "force": {
        "N newton": 1.0,
        "kN": 1e3,
        "daN": 10.0,
        "MN": 1e6,
        "lbf lb lbs": _POUND,
        "kip kips": 1e3 * _POUND,
        "kgf": _KILOGRAM,
    },
    "length": {"mm": 1.0, "m": 1e3, "cm": 10.0, "um micron": 1e-3, "in inch": _INCH},
    "torque": {
        "Nmm": 1.0,
        "Nm kNmm": 1e3,
        "kNm": 1e6,
        "lbfin inlbf inlb lbin": _POUND * _INCH,
        "lbfft ftlbf ftlb lbft": 12 * _POUND * _INCH,
    },
    "angle": {"rad radian radians": 1.0, "mrad": 1e-3, "deg degree degrees °": math.pi / 180},
    "time": {
        "s sec secs second seconds cycle cycles": 1.0,
        "ms msec": 1e-3,
        "min": 60.0,
        "h hr hours": 3600.0,
    },
}
OWN_UNITS = {
    "strain": "fraction",
    "stress": "MPa",
    "energy": "MJ/m³",
    "force": "N",
    "length": "mm",
    "torque": "N mm",
    "angle": "rad",
    "time": "s",
    "number": "",
}
_OTHER_UNITS = {
    "°c",
    "c",
    "k",
    "°f",
    "hz",
    "v",
    "mv",
    "count",
    "counts",
    "segments",
    "reversals",
    "mm/s",
    "mm/min",
}

# These end names such as sigma_m and force_min too, so they are units only after their own quantity.
_DOUBTFUL_SUFFIXES = {
    "s ms min h": "time|zeit|^t$",
    "n mn": "force|load|kraft|^f$",
    "m in": "displacement|length|extension|position|stroke|diameter|radius|depth|weg",
}
_NEVER_SUFFIXES = {"", "-", "/", "1", "strain", "ε", "abs", "cycle", "cycles", "bar", "second", "fraction"}
_QUALIFIERS = re.compile(
    r"true|eng\.?|engineering|nominal|axial|shear|total|plastic|elastic|max|amplitude|range|mean|net|gross|2?nf?"
)


@lru_cache(maxsize=4096)
def _plain(unit: str) -> str:
    text = unicodedata.normalize("NFKC", unit).casefold().replace("μ", "u").replace("_per_", "/")
    text = re.sub(r"[\s^*·⋅._()\[\]]", "", text.replace("−", "-").replace("–", "-"))
    return re.sub(r"(?<=[a-z])-(?=[a-z])", "", text)


_FACTORS = {
    quantity: {_plain(unit): factor for units, factor in spellings.items() for unit in units.split()}
    for quantity, spellings in _SPELLINGS.items()
}
_KNOWN = {unit for factors in _FACTORS.values() for unit in factors}


def factor(unit: str, quantity: str) -> float | None:
    """What a value in `unit` is multiplied by, or None if that is no unit of `quantity`."""
    if quantity == "number":
        is_multiple = re.search(r"10|e\d|thousand|million|^k(cyc|$)", _plain(unit))
        return None if is_multiple else 1.0
    if quantity == "force" and unit.strip() == "mN":
        return 1e-3
    return _FACTORS[quantity].get(_plain(unit))


def choices(quantity: str) -> str:
    return ", ".join(units.split()[0] for units in _SPELLINGS.get(quantity, {"1": 1.0}))


def is_unit(text: str) -> bool:
    return len(text) < 30 and (_plain(text) in _KNOWN or _plain(text) in _OTHER_UNITS)


def split_header(header: str) -> tuple[str, str]:
    """The name and the unit of "Force (kN)", "Force [kN]", "Force / kN", "Force in kN" or "force_kN"."""
    header = " ".join(header.split())[:200]
    for bracket in reversed(list(re.finditer(r"[(\[{]([^()\[\]{}]*)[)\]}]", header))):
        inside = bracket[1].strip().removeprefix("in ")
        name = (header[: bracket.start()].strip() + " " + header[bracket.end() :].strip()).strip()
        is_last = bracket.end() == len(header)
        is_index = inside.isdigit() and bracket.start() > 0 and header[bracket.start() - 1] != " "
        if (
            name
            and not is_index
            and (is_unit(inside) or (is_last and not _QUALIFIERS.fullmatch(inside.lower())))
        ):
            return name, inside
    for gap in re.finditer(r"[ _]in[ _]|[ _/,:-]+|(?=[%‰°])", header):
        name, unit = header[: gap.start()], header[gap.end() :]
        if name and _is_suffix(name.lower(), _plain(unit)):
            return name, unit
    if len(header) > 1 and header[0] == "%":
        return header[1:].strip(), "%"
    return header, ""


def _is_suffix(name: str, unit: str) -> bool:
    for units, stems in _DOUBTFUL_SUFFIXES.items():
        if unit in units.split():
            return re.search(stems, name) is not None
    return unit in _KNOWN and unit not in _NEVER_SUFFIXES
