"""The material point: cyclic plasticity, notch rules, multiaxial fatigue and calibration."""

from typing import TYPE_CHECKING

from umat_py.errors import EquilibriumError, InputError, ResultWarning
from umat_py.lazy import MODEL_PROVIDERS, lazy_names

if TYPE_CHECKING:
    from umat_py.driver import drive
    from umat_py.fatigue import critical_plane
    from umat_py.history import History
    from umat_py.materials import Material, load_material

__version__ = "0.3.2"

__all__ = [
    "EquilibriumError",
    "History",
    "InputError",
    "Material",
    "ResultWarning",
    "critical_plane",
    "drive",
    "load_material",
]

__getattr__, __dir__ = lazy_names(
    __name__,
    {
        "driver": ["drive"],
        "fatigue": ["critical_plane"],
        "history": ["History"],
        "materials": ["Material", "load_material"],
    },
)


def _import_user_models() -> None:
    import umat_py.umat  # noqa: F401


MODEL_PROVIDERS.append(_import_user_models)
