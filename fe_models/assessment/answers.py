"""The few numbers of a run's summary by which runs are compared."""

import math
from collections.abc import Mapping
from typing import Any

Summary = Mapping[str, Any]


def life_of(entry: Summary) -> float:
    """One criterion's life: in repeats if the loading has blocks, and else in cycles."""
    life = entry.get("repeats_to_failure", entry["cycles"])
    return math.inf if life is None else life


def answers(summary: Summary) -> dict[str, float]:
    """Gross Kt, the hot spot's principal strain amplitude and the first criterion's life, if any."""
    found = {"kt": summary["kt"]["gross"]} if summary["kt"] else {}
    found["root_strain"] = summary["hot_spot"]["principal_strain_amplitude"]
    if summary["life"]:
        found["life"] = life_of(next(iter(summary["life"].values())))
    return found
