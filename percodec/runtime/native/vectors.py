"""The operations of `lanes`. LLVM maps them to whatever SIMD the target has. Integer lanes wrap."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model


class _Lanes(types.Type):
    def __init__(self, dtype: Any, count: int) -> None:
        self.dtype, self.count = dtype, count
        super().__init__(f"Lanes({dtype} x {count})")


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        element = manager.lookup(lanes.dtype).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(element, lanes.count))


def _address(context: Any, builder: Any, array_type: Any, array: Any, start: Any, lanes: _Lanes) -> Any:
    view = context.make_array(array_type)(context, builder, array)
    if context.enable_boundscheck:
        for index in (start, builder.add(start, start.type(lanes.count - 1))):
            cgutils.do_boundscheck(context, builder, index, view.nitems)
    return builder.bitcast(builder.gep(view.data, [start]), context.get_value_type(lanes).as_pointer())


def _spread(context: Any, builder: Any, value: Any, value_type: Any, lanes: _Lanes) -> Any:
    """`value` as lanes: itself, or a scalar repeated."""
    if isinstance(value_type, _Lanes):
        return value
    empty = ir.Constant(context.get_value_type(lanes), None)
    scalar = context.cast(builder, value, value_type, lanes.dtype)
    first = builder.insert_element(empty, scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(ir.IntType(32), lanes.count), None))


@intrinsic(prefer_literal=True)
def load(typing: Any, array: Any, start: Any, count: Any) -> Any:
    """Read a constant `count` of items from a C-ordered array, from flat index `start`."""
    if not isinstance(count, types.IntegerLiteral) or array.layout != "C":
        return None
    lanes = _Lanes(array.dtype, count.literal_value)

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, array, args[0], args[1], lanes), align=1)

    return lanes(array, types.intp, count), build


@intrinsic(prefer_literal=True)
def zeros(typing: Any, count: Any) -> Any:
    """A constant `count` of float32 zeros."""
    if not isinstance(count, types.IntegerLiteral):
        return None
    lanes = _Lanes(types.float32, count.literal_value)
    return lanes(count), lambda context, *_: ir.Constant(context.get_value_type(lanes), None)


@intrinsic
def store(typing: Any, array: Any, start: Any, lanes: Any) -> Any:
    """Write lanes to a C-ordered array of their type, from flat index `start`."""
    if array.dtype != lanes.dtype or array.layout != "C":
        return None

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, array, args[0], args[1], lanes), align=1)

    return types.void(array, types.intp, lanes), build


def _elementwise(whole: Callable[..., Any], real: Callable[..., Any] | None = None) -> Any:
    """An intrinsic of lanes and either lanes or a scalar, given its integer and float instructions."""

    def operation(typing: Any, lanes: Any, other: Any) -> Any:
        emit = whole if isinstance(lanes.dtype, types.Integer) else real
        if emit is None:
            return None

        def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return emit(builder, args[0], _spread(context, builder, args[1], other, lanes))

        return lanes(lanes, other), build

    return intrinsic(operation)


def _chooser(comparison: str) -> Any:
    return _elementwise(
        lambda builder, a, b: builder.select(builder.icmp_signed(comparison, a, b), a, b),
        lambda builder, a, b: builder.select(builder.fcmp_ordered(comparison, a, b), a, b),
    )


add = _elementwise(ir.IRBuilder.add, ir.IRBuilder.fadd)
multiply = _elementwise(ir.IRBuilder.mul, ir.IRBuilder.fmul)
divide = _elementwise(ir.IRBuilder.sdiv, ir.IRBuilder.fdiv)
shift_right = _elementwise(ir.IRBuilder.ashr)
at_least, at_most = _chooser(">"), _chooser("<")


@intrinsic
def multiply_add(typing: Any, lanes: Any, factor: Any, summed: Any) -> Any:
    """``lanes * factor + summed`` for floats. Processors that can will round once, and others twice."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        product = builder.fmul(args[0], _spread(context, builder, args[1], factor, lanes), flags=["contract"])
        return builder.fadd(product, args[2], flags=["contract"])

    return lanes(lanes, factor, summed), build


@intrinsic
def magnitude(typing: Any, lanes: Any) -> Any:
    """The absolute values of float32 lanes."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        form, name = ir.FunctionType(args[0].type, [args[0].type]), f"llvm.fabs.v{lanes.count}f32"
        return builder.call(cgutils.get_or_insert_function(builder.module, form, name), args)

    return lanes(lanes), build


@intrinsic
def widen(typing: Any, lanes: Any) -> Any:
    """Turn int16 lanes into int32 lanes."""
    wide = _Lanes(types.int32, lanes.count)

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.sext(args[0], context.get_value_type(wide))

    return wide(lanes), build


@intrinsic
def total(typing: Any, lanes: Any) -> Any:
    """Add up int32 lanes, or float32 lanes in any order."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        element, vector = args[0].type.element, args[0].type
        if lanes.dtype == types.int32:
            form, name = ir.FunctionType(element, [vector]), f"llvm.vector.reduce.add.v{lanes.count}i32"
            return builder.call(cgutils.get_or_insert_function(builder.module, form, name), args)
        form, name = ir.FunctionType(element, [element, vector]), f"llvm.vector.reduce.fadd.v{lanes.count}f32"
        reduce = cgutils.get_or_insert_function(builder.module, form, name)
        return builder.call(reduce, [element(0), *args], fastmath=["reassoc"])

    return lanes.dtype(lanes), build


@intrinsic
def within(typing: Any, lanes: Any, lowest: Any, highest: Any) -> Any:
    """A uint64 with a bit for each of 64 unsigned lanes, set where it lies in a range, ends included."""
    if lanes.count != 64:
        return None

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        low = _spread(context, builder, args[1], lowest, lanes)
        high = _spread(context, builder, args[2], highest, lanes)
        inside = builder.icmp_unsigned("<=", builder.sub(args[0], low), builder.sub(high, low))
        return builder.bitcast(inside, ir.IntType(64))

    return types.uint64(lanes, lowest, highest), build


@intrinsic
def first_lane(typing: Any, bits: Any) -> Any:
    """The lowest lane whose bit is set in a result of `within`, or 64 if none is."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], ir.IntType(1)(0))

    return types.int64(types.uint64), build
