"""Public names that are imported when first used, so that `--help` and small jobs start at once."""

from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from typing import Any

# Each imports a higher layer, which then registers its material models. They run when a model is not known.
MODEL_PROVIDERS: list[Callable[[], None]] = []


def lazy_names(
    package: str, names_by_module: Mapping[str, Sequence[str]]
) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """A package's `__getattr__` and `__dir__`. A module is named from the package, or with a dot in full."""
    modules = {name: module for module, names in names_by_module.items() for name in names}

    def find(name: str) -> Any:
        if name not in modules:
            raise AttributeError(f"module '{package}' has no attribute '{name}'")
        return getattr(
            import_module(modules[name] if "." in modules[name] else f"{package}.{modules[name]}"), name
        )

    return find, lambda: sorted(modules)
