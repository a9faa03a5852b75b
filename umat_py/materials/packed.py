"""The six components of a symmetric tensor, packed so that compiled code works on them at once.

Taken singly, the components of a few tensors overflow the processor's registers, and a stress update spends
most of its time in moving them. These functions work only inside kernels. A `Tensor` can be indexed and
unpacked, and a tuple of six floats can stand for one.
"""

import operator
from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_constant
from numba.core.typeconv import Conversion
from numba.extending import (
    intrinsic,
    lower_builtin,
    lower_cast,
    models,
    register_model,
    type_callable,
    typeof_impl,
)

from umat_py.simd import repeated

# What annotations call the type.
Tensor = Any

_INT, _DOUBLE = ir.IntType(32), ir.DoubleType()
# The first four components and the last two. LLVM would take a vector of six apart at every branch.
_FOUR, _TWO = ir.VectorType(_DOUBLE, 4), ir.VectorType(_DOUBLE, 2)
_PACKED = ir.LiteralStructType([_FOUR, _TWO])
_TUPLE = types.UniTuple(types.float64, 6)
_FUSED = ["contract"]
_intrinsic: Any = intrinsic


class _TensorType(types.IterableType):
    def __init__(self) -> None:
        super().__init__(name="Tensor")

    @property
    def iterator_type(self) -> Any:
        return _TUPLE.iterator_type

    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.safe if other == _TUPLE else None


_TENSOR = _TensorType()


@register_model(_TensorType)
class _TensorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any):
        super().__init__(manager, numba_type, _PACKED)


class _Zero:
    """Kernels see it as a `Tensor`. As a tuple, it would have each that it is passed to compiled twice."""


ZERO: Tensor = _Zero()
typeof_impl.register(_Zero)(lambda *_: _TENSOR)
lower_constant(_TensorType)(lambda *_: _PACKED(None))


def _halves(builder: Any, tensor: Any) -> list[Any]:
    return [builder.extract_value(tensor, half) for half in range(2)]


def _by_halves(builder: Any, operation: Any, *tensors: Any) -> Any:
    halves = zip(*(_halves(builder, tensor) for tensor in tensors), strict=True)
    return cgutils.make_anonymous_struct(builder, [operation(*operands) for operands in halves])


def _packed(builder: Any, components: Any) -> Any:
    halves = [_FOUR(None), _TWO(None)]
    for k, component in enumerate(components):
        halves[k // 4] = builder.insert_element(halves[k // 4], component, _INT(k % 4))
    return cgutils.make_anonymous_struct(builder, halves)


def _components(builder: Any, tensor: Any) -> list[Any]:
    halves = _halves(builder, tensor)
    return [builder.extract_element(halves[k // 4], _INT(k % 4)) for k in range(6)]


@lower_builtin("getiter", _TensorType)
def _iterate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    components = context.make_tuple(builder, _TUPLE, _components(builder, arguments[0]))
    return context.get_function("getiter", signature.return_type(_TUPLE))(builder, [components])


@lower_cast(types.UniTuple, _TensorType)
def _from_tuple(context: Any, builder: Any, source: Any, target: Any, components: Any) -> Any:
    return _packed(builder, cgutils.unpack_tuple(builder, components))


@type_callable(operator.getitem)
def _component_type(_: Any) -> Any:
    return lambda tensor, k: types.float64 if tensor == _TENSOR and isinstance(k, types.Integer) else None


@lower_builtin(operator.getitem, _TensorType, types.Integer)
def _component(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    (four, two), k = _halves(builder, arguments[0]), arguments[1]
    in_four = builder.extract_element(four, builder.and_(k, k.type(3)))
    in_two = builder.extract_element(two, builder.and_(k, k.type(1)))
    return builder.select(builder.icmp_unsigned("<", k, k.type(4)), in_four, in_two)


def _scaled(builder: Any, factor: Any, half: Any) -> Any:
    return builder.fmul(repeated(builder, factor, half.type.count), half, flags=_FUSED)


def _is_packed(rows: Any) -> bool:
    """Whether a tensor lies in the array as it does in the registers. In others it is reached piecemeal."""
    return bool(rows.dtype == types.float64 and rows.layout == "C")


def _addresses(context: Any, builder: Any, rows: Any, arguments: Any) -> list[Any]:
    """Of the halves, or else the components, of the tensor that an array, a row and a column name."""
    array, i, k = arguments[:3]
    view = context.make_array(rows)(context, builder, array)

    def of(component: int) -> Any:
        return cgutils.get_item_pointer(context, builder, rows, view, [i, builder.add(k, k.type(component))])

    if _is_packed(rows):
        return [builder.bitcast(of(0), _FOUR.as_pointer()), builder.bitcast(of(4), _TWO.as_pointer())]
    return [of(component) for component in range(6)]


@_intrinsic
def stress_at(_: Any, rows: Any, i: Any, k: Any) -> Any:
    """The tensor that starts at column k of row i. Neither counts from the end."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pieces = [builder.load(at, align=1) for at in _addresses(context, builder, rows, arguments)]
        if _is_packed(rows):
            return cgutils.make_anonymous_struct(builder, pieces)
        return _packed(builder, [context.cast(builder, one, rows.dtype, types.float64) for one in pieces])

    return (_TENSOR(rows, types.intp, types.intp), build) if rows.ndim == 2 else None


@_intrinsic
def store_stress(_: Any, rows: Any, i: Any, k: Any, a: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pieces = _halves(builder, arguments[3])
        if not _is_packed(rows):
            components = _components(builder, arguments[3])
            pieces = [context.cast(builder, one, types.float64, rows.dtype) for one in components]
        for piece, at in zip(pieces, _addresses(context, builder, rows, arguments), strict=True):
            builder.store(piece, at, align=1)

    is_writable = rows.ndim == 2 and rows.mutable
    return (types.void(rows, types.intp, types.intp, _TENSOR), build) if is_writable else None


@_intrinsic
def add(_: Any, a: Any, f: Any, b: Any) -> Any:
    """a + f b."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        a, f, b = arguments
        return _by_halves(builder, lambda a, b: builder.fadd(a, _scaled(builder, f, b), flags=_FUSED), a, b)

    return _TENSOR(_TENSOR, types.float64, _TENSOR), build


@_intrinsic
def scale(_: Any, f: Any, a: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _by_halves(builder, partial(_scaled, builder, arguments[0]), arguments[1])

    return _TENSOR(types.float64, _TENSOR), build


@_intrinsic
def each_times(_: Any, a: Any, b: Any) -> Any:
    """Component by component."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _by_halves(builder, partial(builder.fmul, flags=_FUSED), *arguments)

    return _TENSOR(_TENSOR, _TENSOR), build


@_intrinsic
def dot(_: Any, a: Any, b: Any) -> Any:
    """a : b, in which each shear counts twice."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        four, last = _halves(builder, _by_halves(builder, builder.fmul, *arguments))
        lanes = ir.VectorType(_INT, 2)
        sums, middle = (builder.shuffle_vector(four, four, lanes([k, k + 1])) for k in (0, 2))
        for pair, weights in ((last, [2.0, 2.0]), (middle, [1.0, 2.0])):
            sums = builder.fadd(sums, builder.fmul(pair, _TWO(weights), flags=_FUSED), flags=_FUSED)
        return builder.fadd(*(builder.extract_element(sums, _INT(k)) for k in range(2)))

    return types.float64(_TENSOR, _TENSOR), build


@_intrinsic
def keep_loops_rolled(_: Any) -> Any:
    """Called in a kernel whose inner loops are short, it stops the compiler from unrolling them."""
    return types.void(), lambda _, builder, *__: builder.function.attributes.add("optsize")
