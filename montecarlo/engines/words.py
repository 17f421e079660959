"""Wide machine words and bare pointers for kernels.

A *word* is an LLVM vector of 1, 2, 4 or 8 unsigned 64-bit integers, with the operators ^ & | ~ + << >>. LLVM
maps it onto the registers that the processor has, so the results are the same everywhere. Pointers are
indexed like flat arrays, but without reference counts or negative indices; the caller keeps the array.
Numba counts an array's references each time that it is handed on, so kernels take pointers before any loop.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, cast

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.extending import lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

Pointer = Any
Word = Any
intrinsic: Any = extending.intrinsic  # Numba's annotations keep the first argument, which callers omit
CACHE_LINE = 64
ALL_BITS = np.uint64(2**64 - 1)
_I32, _I64 = ir.IntType(32), ir.IntType(64)


def aligned_zeros(*shape: int) -> NDArray[np.uint64]:
    """An array that starts on a cache line, as `word_pointer` requires."""
    size = math.prod(shape)
    padded = np.zeros(size + CACHE_LINE // 8, np.uint64)
    skip = -padded.ctypes.data % CACHE_LINE // 8
    return padded[skip : skip + size].reshape(shape)


class WordType(types.Type):
    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(f"Word{width}")


@register_model(WordType)
class _WordModel(models.PrimitiveModel):
    def __init__(self, manager: Any, word: WordType) -> None:
        super().__init__(manager, word, ir.VectorType(_I64, word.width))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.bitcast(data, context.get_value_type(signature.return_type))


def _copies(builder: Any, integer: Any, word: Any) -> Any:
    """Return a word as wide as the given one, with the integer in each of its places."""
    for index in range(word.type.count):
        word = builder.insert_element(word, integer, _I32(index))
    return word


def _with_pointers(one: Any) -> Any:
    if isinstance(one, types.BaseTuple):
        members = [_with_pointers(member) for member in cast(Any, one)]
        return types.BaseTuple.from_types(members, getattr(one, "instance_class", None))
    if isinstance(one, types.Array) and one.layout != "C":
        raise TypeError("only a contiguous array has a pointer")
    return types.CPointer(one.dtype) if isinstance(one, types.Array) else one


@intrinsic
def pointer(_: Any, arrays: Any) -> Any:
    """A pointer to the elements of an array; for a tuple, the same with a pointer in place of each array."""

    def generate(context: Any, builder: Any, _: Any, values: Any, one: Any = arrays) -> Any:
        if isinstance(one, types.Array):
            return context.make_array(one)(context, builder, values[0]).data
        if not isinstance(one, types.BaseTuple):
            return values[0]
        fields = [(builder.extract_value(values[0], index), own) for index, own in enumerate(cast(Any, one))]
        converted = [generate(context, builder, _, [value], own) for value, own in fields]
        return context.make_tuple(builder, _with_pointers(one), converted)

    return _with_pointers(arrays)(arrays), generate


@intrinsic(prefer_literal=True)
def word_pointer(_: Any, array: Any, width: Any) -> Any:
    """A pointer to an array as words of a constant width. Only `word_at` may read one that is not aligned."""
    if array.layout != "C" or not isinstance(width, types.IntegerLiteral):
        return None
    return types.CPointer(WordType(width.literal_value))(array, width), _address


@intrinsic
def shifted(_: Any, start: Any, index: Any) -> Any:
    """A pointer to start[index]."""
    return start(start, types.intp), lambda context, builder, _, values: builder.gep(values[0], [values[1]])


@intrinsic
def word_at(_: Any, words: Any, index: Any) -> Any:
    """The word that starts at a given byte, and so need not be aligned."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        start = builder.gep(builder.bitcast(values[0], ir.IntType(8).as_pointer()), [values[1]])
        return builder.load(builder.bitcast(start, context.get_value_type(words)), align=1)

    return words.dtype(words, types.intp), generate


@intrinsic
def single_load(_: Any, start: Any, index: Any) -> Any:
    """start[index], by an atomic load. That keeps LLVM from vectorising its loop, where that is slower."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        address = builder.gep(values[0], [values[1]])
        return builder.load_atomic(address, "unordered", align=start.dtype.bitwidth // 8)

    return start.dtype(start, types.intp), generate


@intrinsic
def zero_word(_: Any, words: Any) -> Any:
    """Zero, as wide as the words pointed to."""
    return words.dtype(words), lambda context, *_: context.get_constant_null(words.dtype)


@intrinsic
def any_bit(_: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        integer = ir.IntType(64 * word.width)
        return builder.icmp_unsigned("!=", builder.bitcast(values[0], integer), integer(0))

    return types.boolean(word), generate


@intrinsic
def prefetch(_: Any, start: Any, index: Any) -> Any:
    """Ask for start[index] to be brought into the cache. Any index is harmless."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        bytes_pointer = ir.IntType(8).as_pointer()
        kind = ir.FunctionType(ir.VoidType(), [bytes_pointer, _I32, _I32, _I32])
        function = builder.module.declare_intrinsic("llvm.prefetch", [bytes_pointer], kind)
        address = builder.bitcast(builder.gep(values[0], [values[1]]), bytes_pointer)
        builder.call(function, [address, _I32(0), _I32(3), _I32(1)])  # to read, into every level, as data
        return context.get_dummy_value()

    return types.void(start, types.intp), generate


def _define(operations: list[Callable[..., Any]], instruction: str) -> None:
    """Give words a binary operator. An integer on its right stands for a word of copies of it.

    It is lowered to its instruction directly: an `overload` would cost a compilation for each pair of types.
    """

    def result_type(left: Any, right: Any) -> Any:
        accepted = isinstance(left, WordType) and (right == left or isinstance(right, types.Integer))
        return left if accepted else None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        (left, right), (word, other) = signature.args, values
        if right != left:
            other = _copies(builder, context.cast(builder, other, right, types.uint64), word)
        return getattr(builder, instruction)(word, other)

    for operation in operations:
        type_callable(operation)(lambda _: result_type)
        lower_builtin(operation, WordType, WordType)(generate)
        lower_builtin(operation, WordType, types.Integer)(generate)


_define([operator.xor, operator.ixor], "xor")
_define([operator.and_, operator.iand], "and_")
_define([operator.or_, operator.ior], "or_")
_define([operator.add], "add")
_define([operator.lshift], "shl")
_define([operator.rshift], "lshr")
type_callable(operator.invert)(lambda _: lambda word: word if isinstance(word, WordType) else None)
lower_builtin(operator.invert, WordType)(lambda context, builder, _, values: builder.not_(values[0]))
