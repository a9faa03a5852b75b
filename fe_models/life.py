"""`fe_models.life` is both a module and the function in it."""

import sys
from types import ModuleType

from fe_models.external.life import LifeResult, is_series, life

__all__ = ["LifeResult", "is_series", "life"]


class _CallableModule(ModuleType):
    """Importing this module binds `fe_models.life` to it, and that name is also the function's."""

    __call__ = staticmethod(life)


sys.modules[__name__].__class__ = _CallableModule
