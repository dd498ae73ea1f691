"""From a Python function on `Real`s to a call on NumPy arrays, one vector of lanes at a time."""

from __future__ import annotations

import ctypes
import math
import struct
from collections.abc import Callable, Hashable, Sequence
from functools import lru_cache
from itertools import count
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from topent._kernel.vector import native
from topent._kernel.vector.code import Code, Index, Position
from topent._kernel.vector.memory import Array
from topent._kernel.vector.pairs import PAIR
from topent._kernel.vector.uniform import is_uniform

_ProgramBody = Callable[..., None]
_Contents = Literal["lanes", "vector", "nothing"]
# A `Subprogram`, as the program that calls it sees it.
PreparedCall = Callable[[Position, Position], None]
# A table begins with this many numbers: a program's lanes, or what a subprogram is called with.
_HEAD = 3
# A vector that straddles two lines of the cache takes twice as long to load.
_CACHE_LINE = 64
_KINDS = {np.dtype(np.float64), np.dtype(np.int16), PAIR}


class Shared(NamedTuple):
    """A flat array that is the same for all lanes."""

    array: NDArray[Any]


class Workspace:
    """Room for numbers in this shape, which each vector uses in turn. It is not cleared."""

    def __init__(self, *shape: int, kind: DTypeLike = np.float64) -> None:
        self._shape, self._kind = shape, np.dtype(kind)
        self._array: NDArray[Any] | None = None

    def array(self, lanes: int) -> NDArray[Any]:
        if self._array is None:
            size = math.prod(self._shape) * lanes * self._kind.itemsize
            room = np.empty(size + _CACHE_LINE, np.uint8)
            first = -room.ctypes.data % _CACHE_LINE
            self._array = room[first : first + size].view(self._kind).reshape(*self._shape, lanes)
        return self._array


class Subprogram(NamedTuple):
    """``body(code, start, stop, *given)``, for a program to call on the vector that it is at.

    The two are compiled apart, so a new formula needs only the short part that evaluates it. They
    exchange numbers through a `Workspace`. It takes that vector in parts of so many ``registers``.
    """

    body: _ProgramBody
    given: tuple[object, ...]
    registers: int


class Program:
    """``body(code, *given, *out)``, compiled for vectors that fill some registers.

    An array, a `Shared` or a `Workspace` reaches the body as an `Array`, a float as a `Real`, and a
    `Subprogram` as a function of two indices. The code is compiled anew for each value of any other
    argument. Arrays in ``out`` must not be read before they are written, since the last vector
    overlaps the one before it.
    """

    def __init__(self, body: _ProgramBody) -> None:
        self._body, self.__doc__ = body, body.__doc__

    def __call__(self, *given: object, out: tuple[NDArray[Any], ...], registers: int = 1) -> None:
        size, lanes = out[0].shape[-1], registers * native.processor().width
        if not size:
            return
        outputs = [_prepared(array, size, lanes) for array in out]
        call = _Invocation(self._body, [*given, *outputs], size, lanes)
        call.function(call.table)
        for array, written in zip(out, outputs, strict=True):
            if written is not array:
                array[...] = written[..., :size]


class _ArgumentLayout(NamedTuple):
    dtype: np.dtype[Any]
    rows: int
    # Whether the last axis has all the lanes, those of one vector, or none.
    holds: _Contents


class _Invocation:
    """A compiled function, and the table of numbers that it reads when it runs.

    A subprogram takes each vector in parts of ``part`` lanes.
    """

    def __init__(
        self,
        body: _ProgramBody,
        arguments: Sequence[object],
        size: int,
        lanes: int,
        part: int | None = None,
    ) -> None:
        signature: list[Hashable] = []
        numbers, processor = [max(size, lanes), *[0] * (_HEAD - 1)], native.processor()
        # The table holds only their addresses.
        self._kept: list[object] = []

        def add(array: NDArray[Any], holds: _Contents) -> None:
            signature.append(_ArgumentLayout(array.dtype, array.ndim - 1, holds))
            # An array that is shorter than the lanes is uniform, and each vector reads all of it.
            step = 0 if holds == "lanes" and array.shape[-1] < size else array.itemsize
            numbers.extend((array.ctypes.data, step, *array.shape[:-1], *array.strides[:-1]))
            self._kept.append(array)

        for each in arguments:
            if isinstance(each, np.ndarray):
                add(
                    each if each.shape[-1] == lanes > size else _prepared(each, size, lanes),
                    "lanes",
                )
            elif isinstance(each, Shared):
                add(each.array, "nothing")
            elif isinstance(each, Workspace):
                add(each.array(lanes), "vector")
            elif isinstance(each, Subprogram):
                inner = _Invocation(*each[:2], size, lanes, each.registers * processor.width)
                signature.append(Subprogram)
                numbers += [inner.function.address, ctypes.addressof(inner.table)]
                self._kept.append(inner)
            elif isinstance(each, float):
                signature.append(float)
                numbers += struct.unpack("q", struct.pack("d", each))
            else:
                signature.append(each)
        self.table: ctypes.Array[ctypes.c_int64] = (ctypes.c_int64 * len(numbers))(*numbers)
        self.function: native.Function = _compiled(body, tuple(signature), lanes, part, processor)


def _prepared(array: NDArray[Any], size: int, lanes: int) -> NDArray[Any]:
    """The array with its lanes side by side, and enough of them to fill a vector.

    A uniform one gets just one vector of them.
    """
    if array.shape[-1] != size:
        raise ValueError("the arrays of a program must have equally many lanes")
    if array.dtype not in _KINDS:
        raise TypeError(f"a program cannot take an array of {array.dtype}")
    if is_uniform(array):
        return array[..., :1].repeat(lanes, -1)
    if size < lanes:
        padded = np.empty((*array.shape[:-1], lanes), array.dtype)
        padded[..., :size], padded[..., size:] = array, array[..., -1:]
        return padded
    return array if array.strides[-1] == array.itemsize else np.ascontiguousarray(array)


@lru_cache(maxsize=512)
def _compiled(
    body: _ProgramBody,
    signature: tuple[Hashable, ...],
    lanes: int,
    part: int | None,
    processor: native.Processor,
) -> native.Function:
    code, places = Code(part or lanes), count()

    def read(kind: str) -> str:
        place = code.emit(f"getelementptr i64, ptr %table, i64 {next(places)}")
        return code.emit(f"load {kind}, ptr {place}")

    def argument(each: Hashable, first: Index, skipped: Position = 0) -> object:
        if each is float:
            return code.spread(read("double"))
        if each is Subprogram:
            return _caller(code, read("ptr"), read("ptr"), first)
        if not isinstance(each, _ArgumentLayout):
            return each
        address, step = read("ptr"), Index(code, read("i64"))
        shape, strides = ([Index(code, read("i64")) for _ in range(each.rows)] for _ in range(2))
        lane = {"lanes": first + skipped, "vector": skipped, "nothing": 0}[each.holds]
        address = code.emit(f"getelementptr i8, ptr {address}, i64 {step * lane}")
        return Array(code, each.dtype, address, shape, strides)

    head = [Index(code, read("i64")) for _ in range(_HEAD)]
    if part is None:
        size = head[0]
        for vector in code.range(size):
            first = vector * lanes
            code.leave_unless(first < size)
            first = first.at_most(size - lanes)
            body(code, *(argument(each, first) for each in signature))
    else:
        first, start, stop = head
        for k in code.range(lanes // part):
            body(code, start, stop, *(argument(each, first, k * part) for each in signature))
    return native.function(code.text(processor.width), processor)


def _caller(code: Code, function: str, table: str, first: Index) -> PreparedCall:
    def call(start: Position, stop: Position) -> None:
        for i, number in enumerate((first, start, stop)):
            place = code.emit(f"getelementptr i64, ptr {table}, i64 {i}")
            code.lines.append(f"store i64 {number}, ptr {place}")
        code.lines.append(f"call void {function}(ptr {table})")

    return call
