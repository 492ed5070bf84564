"""Eight numbers of 64 bits side by side, as one value in a kernel.

They take a few of the operators of an array, with other lanes or with a number. LLVM fits them to
whatever registers the processor has, and may round a product and a sum only once. In memory they
are the rows of a contiguous array[row, lane]. A condition is a word of ones in each lane where it
holds.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, SupportsIndex, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import DTypeLike, NDArray

WIDTH = 8
Lanes = NDArray[Any]
"""What they look like to a type checker."""

_PLACE = ir.IntType(32)
_EMPTY_MASK = ir.VectorType(ir.IntType(64), WIDTH)(None)


class LanesType(types.Type):  # type: ignore[misc]
    def __init__(self, number: Any) -> None:
        super().__init__(f"Lanes({number})")
        self.number = number


_WORDS, _INTS, _FLOATS = map(LanesType, (types.uint64, types.int64, types.float64))


@register_model(LanesType)  # type: ignore[untyped-decorator]
def _model(manager: Any, kind: LanesType) -> Any:
    vector = ir.VectorType(manager.lookup(kind.number).get_value_type(), WIDTH)
    return models.PrimitiveModel(manager, kind, vector)


def blank_rows(*shape: int, dtype: DTypeLike = np.uint64) -> NDArray[Any]:
    """Zeros that start on a cache line, so that no row straddles two."""
    padded = np.zeros(math.prod(shape) + WIDTH, dtype=dtype)
    return padded[-padded.ctypes.data // 8 % WIDTH :][: math.prod(shape)].reshape(shape)


def _inserted(builder: Any, number: Any) -> Any:
    return builder.insert_element(ir.VectorType(number.type, WIDTH)(None), number, _PLACE(0))


def _shuffled(builder: Any, lanes: Any, places: list[int]) -> Any:
    return builder.shuffle_vector(lanes, lanes, ir.VectorType(_PLACE, WIDTH)(places))


def _kind_of(*operands: Any) -> Any:
    """The type of the lanes among them, if the others are the same or numbers."""
    kinds = {one for one in operands if not isinstance(one, types.Number)}
    kind = kinds.pop() if len(kinds) == 1 else None
    return kind if isinstance(kind, LanesType) else None


def _widened(context: Any, builder: Any, kind: Any, given: Any, values: Any) -> list[Any]:
    def widen(own: Any, value: Any) -> Any:
        if own == kind:
            return value
        number = context.cast(builder, value, own, kind.number)
        return _shuffled(builder, _inserted(builder, number), [0] * WIDTH)

    return list(map(widen, given, values))


def _define(name: str, instructions: dict[LanesType, str]) -> None:
    def typer(left: Any, right: Any) -> Any:
        kind = _kind_of(left, right)
        return kind if kind in instructions else None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = signature.return_type
        operands = _widened(context, builder, kind, signature.args, arguments)
        flags = ["contract"] if kind == _FLOATS else []
        return getattr(builder, instructions[kind])(*operands, flags=flags)

    for operation in getattr(operator, f"__{name}__"), getattr(operator, f"__i{name}__"):
        type_callable(operation)(lambda context: typer)
        lower_builtin(operation, LanesType, types.Any)(generate)
        lower_builtin(operation, types.Number, LanesType)(generate)


_define("and", {_WORDS: "and_", _INTS: "and_"})
_define("or", {_WORDS: "or_"})
_define("xor", {_WORDS: "xor"})
_define("lshift", {_INTS: "shl"})
_define("rshift", {_WORDS: "lshr", _INTS: "ashr"})
_define("add", {_WORDS: "add", _INTS: "add", _FLOATS: "fadd"})
_define("sub", {_INTS: "sub", _FLOATS: "fsub"})
_define("mul", {_WORDS: "mul", _FLOATS: "fmul"})
_define("truediv", {_FLOATS: "fdiv"})


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    assert signature.args[0].layout == "C"
    rows = context.make_array(signature.args[0])(context, builder, arguments[0])
    vector = context.get_value_type(LanesType(signature.args[0].dtype))
    row = context.cast(builder, arguments[1], signature.args[1], types.int64)
    return builder.gep(builder.bitcast(rows.data, vector.as_pointer()), [row])


def _load(typing_context: Any, rows: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8)

    return LanesType(rows.dtype)(rows, row), generate


def _store(typing_context: Any, rows: Any, row: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)

    return types.void(rows, row, lanes), generate


def _filled(typing_context: Any, number: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _widened(context, builder, signature.return_type, signature.args, arguments)[0]

    return LanesType(types.unliteral(number))(number), generate


def _compared(builder: Any, kind: Any, relation: str, left: Any, right: Any) -> Any:
    compare = builder.fcmp_ordered if kind == _FLOATS else builder.icmp_signed
    return compare(relation, left, right)


def _condition(relation: str) -> Callable[[Lanes | float, Lanes | float], Lanes]:
    def define(typing_context: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            kind = _kind_of(left, right)
            operands = _widened(context, builder, kind, signature.args, arguments)
            return builder.sext(_compared(builder, kind, relation, *operands), _EMPTY_MASK.type)

        return _WORDS(left, right), generate

    return cast(Callable[[Lanes | float, Lanes | float], Lanes], intrinsic(define))


def _where(typing_context: Any, condition: Any, chosen: Any, other: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        both = _widened(context, builder, signature.return_type, signature.args[1:], arguments[1:])
        return builder.select(builder.icmp_unsigned("!=", arguments[0], _EMPTY_MASK), *both)

    return (_kind_of(chosen, other) or _FLOATS)(condition, chosen, other), generate


def _larger(typing_context: Any, left: Any, right: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        both = _widened(context, builder, signature.return_type, signature.args, arguments)
        return builder.select(_compared(builder, signature.return_type, ">", *both), *both)

    return _kind_of(left, right)(left, right), generate


def _reinterpreted(typing_context: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(signature.return_type))

    return (_INTS if lanes == _FLOATS else _FLOATS)(lanes), generate


def _total(typing_context: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        sums = arguments[0]
        for apart in (4, 2, 1):
            sums = builder.fadd(sums, _shuffled(builder, sums, [k ^ apart for k in range(WIDTH)]))
        return builder.extract_element(sums, _PLACE(0))

    return types.float64(lanes), generate


def _call_on_integers(builder: Any, name: str, lanes: Any) -> Any:
    """One of LLVM's own functions of a vector."""
    returned = lanes.type.element if name.startswith("vector.reduce") else lanes.type
    kind, name = ir.FunctionType(returned, [lanes.type]), f"llvm.{name}.v{WIDTH}i64"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [lanes])


def _highest(typing_context: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _call_on_integers(builder, "vector.reduce.smax", arguments[0])

    return types.int64(lanes), generate


def _any_bit(typing_context: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        filled = builder.icmp_unsigned("!=", arguments[0], arguments[0].type(None))
        if lanes == types.uint64:
            return filled
        flags = builder.bitcast(filled, ir.IntType(WIDTH))
        return builder.icmp_unsigned("!=", flags, flags.type(0))

    return types.boolean(lanes), generate


def _count_bits(typing_context: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if lanes == types.uint64:
            return builder.ctpop(arguments[0])
        counts = _call_on_integers(builder, "ctpop", arguments[0])
        return _call_on_integers(builder, "vector.reduce.add", counts)

    return types.int64(lanes), generate


load = cast(Callable[[Lanes, SupportsIndex], Lanes], intrinsic(_load))
store = cast(Callable[[Lanes, SupportsIndex, Lanes], None], intrinsic(_store))
filled = cast(Callable[[float], Lanes], intrinsic(_filled))
below, equal = _condition("<"), _condition("==")
where = cast(Callable[[Lanes, Lanes | float, Lanes | float], Lanes], intrinsic(_where))
larger = cast(Callable[[Lanes, Lanes | float], Lanes], intrinsic(_larger))
reinterpreted = cast(Callable[[Lanes], Lanes], intrinsic(_reinterpreted))
"""The bits of floats as integers, or the reverse."""
total = cast(Callable[[Lanes], float], intrinsic(_total))
"""Of floats."""
highest = cast(Callable[[Lanes], int], intrinsic(_highest))
"""Of integers."""
any_bit = cast(Callable[[Lanes], bool], intrinsic(_any_bit))
count_bits = cast(Callable[[Lanes], int], intrinsic(_count_bits))
"""These two also take a single word."""
