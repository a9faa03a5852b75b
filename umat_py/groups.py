"""Room inside a kernel for one value of each member of a small group, such as points or planes."""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from umat_py.simd import WIDTH

GROUP_SIZE = WIDTH
# What annotations call the room. Its index is not checked.
Group = Any

_intrinsic: Any = intrinsic


@_intrinsic
def group_like(_: Any, example: Any) -> Any:
    """Unset room for values of the type of `example`. It is on the stack, so a kernel cannot return it."""
    kind = types.unliteral(example)

    def build(context: Any, builder: Any, *_: Any) -> Any:
        with builder.goto_entry_block():
            return builder.alloca(context.get_data_type(kind), size=cgutils.intp_t(GROUP_SIZE))

    return types.CPointer(kind)(example), build
