"""Print pip constraints that pin each dependency in pyproject.toml to its lower bound."""

import tomllib
from pathlib import Path

from packaging.requirements import Requirement

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
for requirement in map(Requirement, project["dependencies"]):
    bounds = [each.version for each in requirement.specifier if each.operator in (">=", "~=", "==")]
    if len(bounds) != 1:
        raise SystemExit(f"pyproject.toml: give {requirement.name} one lower bound.")
    print(f"{requirement.name}=={bounds[0]}" + (f"; {requirement.marker}" if requirement.marker else ""))
