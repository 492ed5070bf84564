"""Eight words, or eight floats, side by side as one value in a kernel.

They take a few of the operators of an array, with other lanes or with a number on the right. LLVM
fits them to whatever registers the processor has, and the bits are the same on all.

In memory they are the rows of a contiguous array[row, lane]. Where eight would take too much room
a row may hold just one, and the other lanes then read as 0.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

from spreadscope.arrays import Words

WIDTH = 8
Lanes = NDArray[Any]
"""What they look like to a type checker."""

_FIRST = ir.IntType(32)(0)
_NO_RUNS = ir.VectorType(ir.IntType(64), WIDTH)(None)


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self, number: Any) -> None:
        super().__init__(f"Lanes({number})")
        self.number = number


_WORDS, _FLOATS = _LanesType(types.uint64), _LanesType(types.float64)


@register_model(_LanesType)  # type: ignore[untyped-decorator]
def _model(manager: Any, kind: _LanesType) -> Any:
    vector = ir.VectorType(manager.lookup(kind.number).get_value_type(), WIDTH)
    return models.PrimitiveModel(manager, kind, vector)


def blank_rows(*shape: int) -> Words:
    """Zeros that start on a cache line, so that no row straddles two."""
    room = np.zeros(math.prod(shape) + WIDTH, dtype=np.uint64)
    return room[-room.ctypes.data // 8 % WIDTH :][: math.prod(shape)].reshape(shape)


def _in_first_lane(builder: Any, number: Any) -> Any:
    return builder.insert_element(ir.VectorType(number.type, WIDTH)(None), number, _FIRST)


def _in_every_lane(builder: Any, value: Any) -> Any:
    if isinstance(value.type, ir.VectorType):
        return value
    first = _in_first_lane(builder, value)
    return builder.shuffle_vector(first, first, ir.VectorType(_FIRST.type, WIDTH)(None))


def _define(name: str, instructions: dict[_LanesType, str]) -> None:
    def typer(left: Any, right: Any) -> Any:
        return left if left in instructions and right in (left, left.number) else None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        instruction = getattr(builder, instructions[signature.return_type])
        return instruction(arguments[0], _in_every_lane(builder, arguments[1]))

    for operation in getattr(operator, f"__{name}__"), getattr(operator, f"__i{name}__"):
        type_callable(operation)(lambda context: typer)
        lower_builtin(operation, _LanesType, types.Any)(generate)


_define("and", {_WORDS: "and_"})
_define("or", {_WORDS: "or_"})
_define("xor", {_WORDS: "xor"})
_define("rshift", {_WORDS: "lshr"})
_define("add", {_WORDS: "add", _FLOATS: "fadd"})
_define("mul", {_WORDS: "mul", _FLOATS: "fmul"})


def _locate(context: Any, builder: Any, signature: Any, arguments: Any) -> tuple[Any, Any, Any]:
    """The address of rows[row] as a number and as lanes, and whether it holds them all."""
    rows = context.make_array(signature.args[0])(context, builder, arguments[0])
    row = context.cast(builder, arguments[1], signature.args[1], types.int64)
    width = builder.extract_value(rows.shape, 1)
    first = builder.gep(rows.data, [builder.mul(row, width)])
    vector = context.get_value_type(_LanesType(signature.args[0].dtype))
    is_full = builder.icmp_signed("==", width, width.type(WIDTH))
    return first, builder.bitcast(first, vector.as_pointer()), is_full


def _load(typing_context: Any, rows: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first, whole, is_full = _locate(context, builder, signature, arguments)
        lanes = cgutils.alloca_once(builder, context.get_value_type(signature.return_type))
        with builder.if_else(is_full, likely=True) as (full, single):
            with full:
                builder.store(builder.load(whole, align=8), lanes)
            with single:
                builder.store(_in_first_lane(builder, builder.load(first)), lanes)
        return builder.load(lanes)

    return _LanesType(rows.dtype)(rows, row), generate


def _store(typing_context: Any, rows: Any, row: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        first, whole, is_full = _locate(context, builder, signature, arguments)
        with builder.if_else(is_full, likely=True) as (full, single):
            with full:
                builder.store(arguments[2], whole, align=8)
            with single:
                builder.store(builder.extract_element(arguments[2], _FIRST), first)

    return types.void(rows, row, lanes), generate


def _any_run(typing_context: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        filled = builder.icmp_unsigned("!=", arguments[0], _NO_RUNS)
        flags = builder.bitcast(filled, ir.IntType(WIDTH))
        return builder.icmp_unsigned("!=", flags, flags.type(0))

    return types.boolean(lanes), generate


def _count_runs(typing_context: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        value, vector = arguments[0], _NO_RUNS.type
        for name, returned in ("ctpop", vector), ("vector.reduce.add", vector.element):
            kind, name = ir.FunctionType(returned, [vector]), f"llvm.{name}.v{WIDTH}i64"
            value = builder.call(
                cgutils.get_or_insert_function(builder.module, kind, name), [value]
            )
        return value

    return types.int64(lanes), generate


def _below(typing_context: Any, left: Any, right: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        holds = builder.fcmp_ordered("<", arguments[0], _in_every_lane(builder, arguments[1]))
        return builder.sext(holds, _NO_RUNS.type)

    return _WORDS(left, right), generate


def _where(typing_context: Any, runs: Any, chosen: Any, other: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        holds = builder.icmp_unsigned("!=", arguments[0], _NO_RUNS)
        return builder.select(holds, *(_in_every_lane(builder, value) for value in arguments[1:]))

    return _FLOATS(runs, chosen, other), generate


load = cast(Callable[[Lanes, int], Lanes], intrinsic(_load))
store = cast(Callable[[Lanes, int, Lanes], None], intrinsic(_store))
any_run = cast(Callable[[Lanes], bool], intrinsic(_any_run))
count_runs = cast(Callable[[Lanes], int], intrinsic(_count_runs))
below = cast(Callable[[Lanes, Lanes | float], Lanes], intrinsic(_below))
"""Of floats: a word of ones in each lane where the first is less."""
where = cast(Callable[[Lanes, Lanes | float, Lanes | float], Lanes], intrinsic(_where))
