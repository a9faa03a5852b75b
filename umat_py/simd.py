"""Eight numbers that compiled code adds and multiplies at once.

A cell has eight nodes, most fronts have a few dozen rows, and the plane search tries six planes at once.
The compiler vectorises such short loops poorly, so the kernels say it outright. LLVM maps an `Octet` to
whatever registers the processor has.

These functions work only inside kernels. An `index` is an integer or a tuple of them, and names the first
of eight neighbours in a C-ordered array. It is not checked, and does not count from the end.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 8
# What annotations call the type.
Octet = Any

_INT = ir.IntType(32)
_DOUBLES, _INTS = ir.VectorType(ir.DoubleType(), WIDTH), ir.VectorType(_INT, WIDTH)
_intrinsic: Any = intrinsic


class _OctetType(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(name=f"Octet({dtype})")


_OCTET = _OctetType(types.float64)


@register_model(_OctetType)
class _OctetModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any):
        lanes = ir.VectorType(manager.lookup(numba_type.dtype).get_value_type(), WIDTH)
        super().__init__(manager, numba_type, lanes)


def repeated(builder: Any, value: Any, count: int) -> Any:
    """An LLVM vector that holds `value` so many times."""
    empty = ir.VectorType(value.type, count)(None)
    first = builder.insert_element(empty, value, _INT(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(_INT, count)(None))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Of the element that the first two arguments, an array and an index, name."""
    (array_type, index_type), (array, index) = signature.args[:2], arguments[:2]
    pairs = [(index, index_type)]
    if isinstance(index_type, types.BaseTuple):
        pairs = list(zip(cgutils.unpack_tuple(builder, index), signature.args[1].types, strict=True))
    indices = [context.cast(builder, value, kind, types.intp) for value, kind in pairs]
    view = context.make_array(array_type)(context, builder, array)
    return cgutils.get_item_pointer(context, builder, array_type, view, indices)


def _vector_address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    vector = ir.VectorType(context.get_data_type(signature.args[0].dtype), WIDTH)
    return builder.bitcast(_address(context, builder, signature, arguments), vector.as_pointer())


@_intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """From single or double precision."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values = builder.load(_vector_address(context, builder, signature, arguments), align=4)
        return values if array.dtype == types.float64 else builder.fpext(values, _DOUBLES)

    return (_OCTET(array, index), build) if array.layout == "C" else None


@_intrinsic
def store(_: Any, array: Any, index: Any, octet: Any) -> Any:
    """To single or double precision."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        singles = ir.VectorType(ir.FloatType(), WIDTH)
        values = arguments[2] if array.dtype == types.float64 else builder.fptrunc(arguments[2], singles)
        builder.store(values, _vector_address(context, builder, signature, arguments), align=4)

    return (types.void(array, index, octet), build) if array.layout == "C" else None


@_intrinsic
def element(_: Any, array: Any, index: Any) -> Any:
    """`array[index]`, without the test for a negative index."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments))

    return array.dtype(array, index), build


@_intrinsic
def gather(_: Any, indices: Any, index: Any, values: Any) -> Any:
    """The `values` that eight neighbours in `indices` name."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first, octet = _address(context, builder, signature, arguments), _DOUBLES(None)
        data = context.make_array(values)(context, builder, arguments[2]).data
        for lane in map(_INT, range(WIDTH)):
            value = builder.load(builder.gep(data, [builder.load(builder.gep(first, [lane]))]))
            octet = builder.insert_element(octet, value, lane)
        return octet

    return (_OCTET(indices, index, values), build) if indices.layout == values.layout == "C" else None


@_intrinsic
def scatter_add(_: Any, indices: Any, index: Any, values: Any, octet: Any) -> Any:
    """Add to the `values` that eight neighbours in `indices` name, one by one, as a name may repeat."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = _address(context, builder, signature, arguments)
        data = context.make_array(values)(context, builder, arguments[2]).data
        for lane in map(_INT, range(WIDTH)):
            target = builder.gep(data, [builder.load(builder.gep(first, [lane]))])
            added = builder.extract_element(arguments[3], lane)
            builder.store(builder.fadd(builder.load(target), added), target)

    is_ordered = indices.layout == values.layout == "C"
    return (types.void(indices, index, values, octet), build) if is_ordered else None


@_intrinsic
def zeros(_: Any) -> Any:
    return _OCTET(), lambda *_: _DOUBLES(None)


@_intrinsic
def zero_before(_: Any, octet: Any, lane: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = repeated(builder, builder.trunc(arguments[1], _INT), WIDTH)
        is_kept = builder.icmp_signed(">=", _INTS(list(range(WIDTH))), first)
        return builder.select(is_kept, arguments[0], _DOUBLES(None))

    return _OCTET(octet, types.int64), build


@_intrinsic
def total(_: Any, octet: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        sums = arguments[0]
        for half in (4, 2, 1):
            lanes = ir.VectorType(_INT, half)
            low, high = (lanes(list(range(start, start + half))) for start in (0, half))
            sums = builder.fadd(*(builder.shuffle_vector(sums, sums, part) for part in (low, high)))
        return builder.extract_element(sums, _INT(0))

    return types.float64(octet), build


@_intrinsic
def octet_like(_: Any, group: Any, array: Any) -> Any:
    """The numbers of a `Group`, in the precision of `array`. Only arithmetic works on an octet of singles."""
    kind = _OctetType(array.dtype)

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values = builder.load(builder.bitcast(arguments[0], _DOUBLES.as_pointer()), align=8)
        return values if kind == _OCTET else builder.fptrunc(values, context.get_value_type(kind))

    return (kind(group, array), build) if group == types.CPointer(types.float64) else None


@_intrinsic
def widened(_: Any, octet: Any) -> Any:
    """In double precision."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return arguments[0] if octet == _OCTET else builder.fpext(arguments[0], _DOUBLES)

    return _OCTET(octet), build


@_intrinsic
def lane_of(_: Any, octet: Any, lane: Any) -> Any:
    return types.float64(_OCTET, types.int64), lambda _, builder, __, given: builder.extract_element(*given)


def _choosing(comparison: str) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered(comparison, *arguments), *arguments)

    return _intrinsic(lambda _, a, b: (a(a, a), build))


# Lane by lane. They may overlook a NaN.
each_larger, each_smaller = _choosing(">"), _choosing("<")


def _define(operation: Any, in_place: Any, instruction: str) -> None:
    """For two octets, or for an octet and a number."""

    def result_type(left: Any, right: Any) -> Any:
        return left if isinstance(left, _OctetType) and right in (left, left.dtype, types.float64) else None

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (left, right), (left_type, right_type) = arguments, signature.args
        if right_type != left_type:
            right = repeated(builder, context.cast(builder, right, right_type, left_type.dtype), WIDTH)
        return getattr(builder, instruction)(left, right, flags=["contract"])

    for function in (operation, in_place):
        type_callable(function)(lambda _: result_type)
        for right in (_OctetType, types.Float):
            lower_builtin(function, _OctetType, right)(build)


_define(operator.add, operator.iadd, "fadd")
_define(operator.sub, operator.isub, "fsub")
_define(operator.mul, operator.imul, "fmul")
