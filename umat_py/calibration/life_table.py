"""A table with a row for each fatigue test: its amplitudes, its life, and whether it ran out."""

import fnmatch
import re
from pathlib import Path

import numpy as np

from umat_py.calibration.columns import Columns, Mask, Reading, Role, require_positive
from umat_py.calibration.runouts import find_runouts, split_marks
from umat_py.errors import InputError, warn
from umat_py.io.tables import units
from umat_py.tensors import Array

_LEAST_SECANT_MODULUS = 30e3


def _amplitude(*stems: str) -> str:
    forms = ("{} a", "{} amp", "{} ampl", "{} amplitude", "delta {} 2", "Δ{}/2", "half life {} amplitude")
    return "|".join(form.format(stem) for stem in stems for form in forms)


def _range(*stems: str) -> str:
    return "|".join(form.format(stem) for stem in stems for form in ("{} range", "delta {}", "Δ{}"))


def _extreme(words: str, *stems: str) -> str:
    return "|".join(f"{word} {stem}|{stem} {word}" for stem in stems for word in words.split())


_STRAIN = (
    "strain",
    "total axial strain",
    "total strain",
    "axial strain",
    "eps",
    "epsilon",
    "e",
    "ε",
    "eps t",
    "εt",
)
_STRESS = ("stress", "axial stress", "sig", "sigma", "s", "σ")
_PLASTIC = ("plastic strain", "inelastic strain", "eps pl", "eps p", "ep", "εp", "εpl")
_ELASTIC = ("elastic strain", "eps el", "eps e", "εe", "εel")
ROLES = {
    "strain_amplitude": Role("strain", _amplitude(*_STRAIN) + "|Dehnungsamplitude"),
    "strain_range": Role("strain", _range(*_STRAIN)),
    "stress_amplitude": Role("stress", _amplitude(*_STRESS) + "|Spannungsamplitude"),
    "stress_range": Role("stress", _range(*_STRESS)),
    "plastic_strain_amplitude": Role("strain", _amplitude(*_PLASTIC)),
    "plastic_strain_range": Role("strain", _range(*_PLASTIC)),
    "elastic_strain_amplitude": Role("strain", _amplitude(*_ELASTIC)),
    "elastic_strain_range": Role("strain", _range(*_ELASTIC)),
    "shear_strain_amplitude": Role("strain", _amplitude("shear strain", "gamma", "γ")),
    "shear_strain_range": Role("strain", _range("shear strain", "gamma", "γ")),
    "shear_stress_amplitude": Role("stress", _amplitude("shear stress", "tau", "τ")),
    "shear_stress_range": Role("stress", _range("shear stress", "tau", "τ")),
    "strain_mean": Role("strain", "mean strain|eps m|eps mean|εm"),
    "stress_mean": Role("stress", "mean stress|sig m|sig mean|sigma m|sigma mean|σm"),
    "strain_max": Role("strain", _extreme("max maximum peak upper", *_STRAIN) + "|Oberdehnung"),
    "strain_min": Role("strain", _extreme("min minimum valley lower", *_STRAIN) + "|Unterdehnung"),
    "stress_max": Role("stress", _extreme("max maximum peak upper", *_STRESS) + "|Oberspannung"),
    "stress_min": Role("stress", _extreme("min minimum valley lower", *_STRESS) + "|Unterspannung"),
    "stress_ratio": Role("number", "load ratio|stress ratio R|Rσ|Spannungsverhältnis"),
    "modulus": Role("stress", "E|Young's modulus|elastic modulus|modulus of elasticity|E-Modul"),
    "energy": Role("energy", "plastic energy|plastic strain energy|loop area|hysteresis energy|Wp|dWp|ΔWp"),
    "swt": Role("energy", "SWT parameter|P SWT"),
    "cycles": Role(
        "number",
        "N|Nf|life|life cycles|fatigue life|cycles to failure|number of cycles|number of cycles to failure|"
        "cycles to fracture|cycles to rupture|failure cycles|failure life|no of cycles|"
        "no of cycles to failure|lifetime|endurance|Schwingspielzahl|Lastspielzahl|Bruchlastspielzahl|"
        "Bruchschwingspielzahl|Zyklen",
    ),
    "reversals": Role(
        "number",
        "2N|2Nf|reversals to failure|reversals to fracture|number of reversals|"
        "number of reversals to failure|life reversals|life 2Nf|fatigue life 2Nf",
    ),
    "runout": Role("number", "run-outs|censored|suspended|Durchläufer"),
    "failed": Role("number", "failure|broken|fractured|fracture|Bruch"),
    "status": Role("number", "result|outcome"),
}


class LifeTable:
    """Every array holds the rows that `Reading.where` keeps."""

    def __init__(self, path: str | Path, reading: Reading | None) -> None:
        reading = reading or Reading()
        self.columns = Columns(path, ROLES, reading)
        self.origin = str(path)
        table = self.columns.table
        for name, pattern in reading.where.items():
            table.keep([fnmatch.fnmatchcase(cell.lower(), pattern.lower()) for cell in table.texts(name)])
            if not len(table):
                raise InputError(f"{path}: no row has '{pattern}' in the column '{name}'. Check --where.")
        material = table.find("material", "steel", "alloy", "Werkstoff")
        if material and material not in map(table.column, reading.where):
            materials = sorted({cell.lower() for cell in table.texts(material)} - {""})
            if len(materials) > 1:
                raise InputError(
                    f"{path}: holds several materials: {', '.join(materials[:10])}. "
                    f"Choose one with --where {material}=NAME, or all with --where '{material}=*'."
                )

    def __len__(self) -> int:
        return len(self.columns.table)

    def amplitude(self, of: str) -> Array | None:
        """The amplitude of "strain", "stress" and so on, from amplitudes, ranges, or maxima and minima."""
        role = self.columns.first(f"{of}_amplitude", f"{of}_range")
        if role is None:
            extremes = self._extremes(of)
            return None if extremes is None else (extremes[0] - extremes[1]) / 2
        values = self.columns.numbers(role)
        self.require(role, values >= 0, "an amplitude or a range is not negative")
        return values / 2 if role.endswith("range") else values

    def mean(self, of: str) -> Array | None:
        """The mean "strain" or "stress". One within the controller's error of zero is zero."""
        if self.columns.name(f"{of}_mean"):
            return self.columns.numbers(f"{of}_mean")
        if (extremes := self._extremes(of)) is None:
            return None
        highest, lowest = extremes
        return np.where(abs(highest + lowest) > 0.02 * (highest - lowest), (highest + lowest) / 2, 0.0)

    def _extremes(self, of: str) -> tuple[Array, Array] | None:
        if of not in ("strain", "stress") or not self.columns.name(f"{of}_max"):
            return None
        highest = self.columns.numbers(f"{of}_max")
        if self.columns.name(f"{of}_min"):
            lowest = self.columns.numbers(f"{of}_min")
        elif self.columns.name(f"{of}_mean"):
            lowest = 2 * self.columns.numbers(f"{of}_mean") - highest
        elif of == "stress" and self.columns.name("stress_ratio"):
            lowest = highest * self.columns.numbers("stress_ratio")
        else:
            return None
        self.require(
            f"{of}_max", highest >= lowest, "the maximum is below the minimum (compression is negative)"
        )
        if of == "stress":
            self._check_signs(highest, lowest)
        return highest, lowest

    def _check_signs(self, highest: Array, lowest: Array) -> None:
        """Peaks that are both tensile and close together leave a metal elastic, so its strain is small."""
        if not self.columns.name("stress_min") or lowest.min() <= 0:
            return
        strain = self.amplitude("strain")
        strain = self.amplitude("plastic_strain") if strain is None else strain
        if strain is not None:
            self.require(
                "stress_min",
                (lowest < 0.5 * highest) | ((highest - lowest) / 2 > _LEAST_SECANT_MODULUS * strain),
                "the minimum stress seems to lack its sign, as so small a range of stress cannot give this "
                "strain. Write compression as negative in every row",
            )

    def unread_stresses(self) -> list[str]:
        """The columns that look like stresses, but whose names fit no role."""
        table = self.columns.table
        return [
            name
            for name in self.columns.unused()
            if (re.search("(?i)stress|spannung|sig|σ", name) or units.factor(table.unit(name), "stress"))
            and not re.search("(?i)yield|strength|proof|uts|ultimate|^r[mpe]", name)
        ]

    def require(self, role: str, is_good: Mask, rule: str) -> None:
        if not is_good.all():
            place = self.columns.table.place(self.columns.name(role) or role, int(np.argmin(is_good)))
            raise InputError(f"{place}: {rule}. Mend the cell, or delete the row.")

    def lives(self, runout_cycles: float | None) -> tuple[Array, Mask]:
        """The reversals of each test, and whether it was stopped unbroken."""
        require_positive(runout=runout_cycles)
        role = self.columns.first("cycles", "reversals")
        if role is None:
            raise self.columns.missing("cycles", " or the reversals")
        table, name = self.columns.table, self.columns.name(role) or role
        bare, marks = split_marks(table.texts(name))
        values = self.columns.numbers(role, bare)
        self.require(role, values >= 0.5, "a life is at least half a cycle")
        in_reversals = role == "reversals" or re.match(r"rev|2 ?n", table.unit(name).lower())
        reversals = values if in_reversals else 2 * values
        stated = None if runout_cycles is None else reversals >= 2 * runout_cycles
        ran_out = find_runouts(self.columns, name, marks, reversals, stated)
        if stated is not None:
            return reversals, ran_out
        is_shared_limit = (values == values.max()) & (np.sum(values == values.max()) > 1)
        round_lives = values[~ran_out & (reversals >= 2e6) & ((values % 5e5 == 0) | is_shared_limit)]
        if len(round_lives):
            warn(
                "tests.round-life",
                f"{self.origin}: a life of exactly {round_lives[0]:,.0f} is taken as a failure. "
                "If the test was stopped there, say so with --runout CYCLES.",
            )
        return reversals, ran_out

    def moduli(self, modulus: float | None, fallback: float | None) -> Array | None:
        """Each test's modulus: the one given, or the table's, or else the material's."""
        require_positive(modulus=modulus)
        values = self.columns.optional("modulus") if modulus is None else np.full(len(self), modulus)
        if values is None:
            return None if fallback is None else np.full(len(self), fallback)
        if values.min() < 1000:
            raise InputError(
                f"{self.origin}: a modulus of {values.min():g} looks like GPa. "
                "Give it in MPa, or write the unit in the header: 'E (GPa)'."
            )
        return values

    def split_strain(self, moduli: Array | None, rows: Mask, kind: str = "") -> tuple[Array, Array] | None:
        """The elastic and the plastic amplitude, if the columns tell them apart. Only `rows` are checked.

        `kind` is "" or "shear_".
        """
        total, stress = self.amplitude(f"{kind}strain"), self.amplitude(f"{kind}stress")
        elastic = None if kind else self.amplitude("elastic_strain")
        plastic = None if kind else self.amplitude("plastic_strain")
        if elastic is None and total is not None and plastic is not None:
            elastic = total - plastic
        if elastic is None and stress is not None:
            if moduli is None:
                raise InputError(
                    f"{self.origin}: the elastic strain needs Young's modulus. "
                    "Give --modulus, or --material, or add a column 'E (MPa)'."
                )
            elastic = stress / moduli
        if elastic is None:
            return None
        if plastic is None:
            if total is None:
                raise self.columns.missing(f"{kind}strain_amplitude", f" or the {kind}strain_range")
            plastic = total - elastic
        if np.any(is_beyond := rows & (plastic < -0.25 * elastic)):
            row = int(np.argmax(is_beyond))
            raise InputError(
                f"{self.origin}: test {row + 1}: the elastic strain amplitude, {elastic[row]:.3g}, exceeds "
                f"the total, {elastic[row] + plastic[row]:.3g}. Check the units, the modulus, and amplitude "
                "against range."
            )
        stated = self.columns.first("strain_amplitude", "strain_range")
        if total is not None and stated:
            adds_up = abs(elastic + plastic - total) <= 0.1 * total
            self.require(stated, adds_up | ~rows, "this is not the elastic plus the plastic strain")
        return elastic, plastic

    def is_axial(self) -> Mask:
        """The tests with no torsion."""
        shear = self.amplitude("shear_strain")
        shear = self.amplitude("shear_stress") if shear is None else shear
        return np.ones(len(self), dtype=bool) if shear is None else shear == 0
