"""The time in seconds and the temperature of a history's rows, where its table gives them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from umat_py.errors import InputError, warn
from umat_py.fatigue.counting import finite_array
from umat_py.history import History
from umat_py.io.tables import Table
from umat_py.loading.history_file import celsius
from umat_py.materials.base import Material
from umat_py.materials.hot.thermal import ZERO_CELSIUS
from umat_py.materials.service_temperature import warn_if_kelvin
from umat_py.tensors import Array

# In K. A temperature that varies by less than this strains the material too little to matter.
_STEADY = 5.0


class Conditions(NamedTuple):
    """`columns` are the headers that they came from."""

    seconds: Array | None
    temperature: Array | None
    columns: tuple[str, ...]

    @classmethod
    def of(cls, table: Table, time_name: str | None) -> "Conditions":
        """A column `time` is in seconds only if it has a unit: a run's own counts cycles."""
        clock = table.find("seconds") or (time_name if time_name and table.unit(time_name) else None)
        heat = table.find("temperature", "temp", "Temperatur")
        seconds = table.numbers(clock, "time") if clock else None
        temperature = celsius(table, heat) if heat else None
        if clock and clock != time_name and seconds is not None and (is_back := np.diff(seconds) < 0).any():
            raise InputError(
                f"{table.place(clock, int(is_back.argmax()) + 1)}: time goes back. Sort the rows."
            )
        if heat and temperature is not None and (is_low := temperature < -ZERO_CELSIUS).any():
            raise InputError(
                f"{table.place(heat, int(is_low.argmax()))}: this is below absolute zero. Give it in °C."
            )
        return cls(seconds, temperature, tuple(filter(None, (clock, heat))))

    def rows(self, chosen: NDArray[np.bool_]) -> "Conditions":
        seconds, temperature = (None if values is None else values[chosen] for values in self[:2])
        return Conditions(seconds, temperature, self.columns)

    @property
    def is_isothermal(self) -> bool:
        return self.temperature is None or bool(np.ptp(self.temperature) <= _STEADY)

    def material_for(self, material: Material) -> Material:
        """The isothermal material by which the table's columns are checked and completed."""
        if self.temperature is None:
            material.require_temperature("A history with no column `temperature`")
            return material
        material.check_temperatures(self.temperature.min(), self.temperature.max())
        return material.at(float(self.temperature.max()))

    def warn_of_doubts(self, origin: str, material: Material) -> None:
        if self.temperature is not None:
            warn_if_kelvin(float(self.temperature.max()), material.temperatures, f"{origin}: temperature")
        if not self.is_isothermal:
            warn(
                "history.thermal-strain",
                f"{origin}: the temperature varies, and the strains are taken as mechanical ones. If they "
                "include the thermal strain, as an extensometer's do, subtract it first.",
            )

    def added_to(self, history: History, time: Array) -> History:
        """`time` is that of the rows. A history that the material's model completed has more steps."""

        def resampled(values: Array | None) -> Array | None:
            is_alike = values is None or len(values) == len(history.time)
            return values if is_alike or values is None else np.interp(history.time, time, values)

        return replace(history, seconds=resampled(self.seconds), temperature=resampled(self.temperature))


def at_steady_temperature(material: Material, history: History, consumer: str) -> Material:
    """The material for a method, such as "a notch rule", that takes one set of constants for a history."""
    if history.temperature is None or not material.temperatures:
        return material
    conditions = Conditions(None, history.temperature, ())
    if not conditions.is_isothermal:
        raise InputError(
            f"temperature: {consumer} takes one set of the material's constants, and this history runs from "
            f"{history.temperature.min():g} to {history.temperature.max():g} °C. Give one temperature for "
            "all of it, or solve the part with `umat-py run`."
        )
    return conditions.material_for(material)


def checked_conditions(history: History, material: Material) -> dict[str, Array]:
    """The `seconds`, `held` and `temperature` that a user's own history has. One temperature serves all."""
    shape = np.shape(history.stress)[:-1]
    found = {}
    for name, wanted in (("seconds", shape[-1:]), ("held", shape[-1:]), ("temperature", shape)):
        if (given := getattr(history, name)) is None:
            continue
        values = finite_array(given, name)
        if values.shape not in (wanted, wanted[-1:], *[(), (1,)] * (name == "temperature")):
            raise InputError(f"{name} has shape {values.shape}, and should have {wanted}.")
        if name != "temperature" and (np.diff(values) < 0).any():
            raise InputError(f"{name}: time goes back. Sort the steps.")
        found[name] = np.broadcast_to(values, wanted)
    if "temperature" in found:
        material.check_temperatures(found["temperature"].min(), found["temperature"].max())
    return found
