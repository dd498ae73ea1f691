"""From a Python function on `Real`s to a call on NumPy arrays, one vector of lanes at a time."""

import ctypes
from collections.abc import Callable, Hashable, Sequence
from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from topent._kernel.vector import native
from topent._kernel.vector.code import Code, Index, Real
from topent._kernel.vector.memory import Array


class Shared(NamedTuple):
    """A flat array that is the same for all lanes."""

    array: NDArray[np.number]


class Program(Protocol):
    def __call__(self, *given: object, out: tuple[NDArray[np.number], ...]) -> None: ...


class _Layout(NamedTuple):
    kind: str
    rows: int
    has_lanes: bool


def program(registers: int = 1) -> Callable[[Callable[..., None]], Program]:
    """Compile ``body(code, *arguments)``, on vectors that fill this many registers.

    An array or a `Shared` reaches the body as an `Array`, and a float as a `Real`. The code is
    compiled anew for each value of any other argument. Arrays that it writes go in ``out``, and
    must not be read before they are written: the last vector overlaps the one before it.
    """

    def decorate(body: Callable[..., None]) -> Program:
        def run(*given: object, out: tuple[NDArray[np.number], ...]) -> None:
            # Pairs need twice the registers, and serve the few hard lanes.
            in_pairs = any(array.dtype == complex for array in out)
            lanes = (1 if in_pairs else registers) * native.processor().width
            size = out[0].shape[-1]
            if not size:
                return
            inputs = [_prepared(a, size, lanes) if isinstance(a, np.ndarray) else a for a in given]
            outputs = [_prepared(array, size, lanes) for array in out]
            signature, numbers = _described([*inputs, *outputs])
            table = (ctypes.c_int64 * (len(numbers) + 1))(max(size, lanes), *numbers)
            _compiled(body, signature, lanes, native.processor())(table)
            for array, written in zip(out, outputs, strict=True):
                if written is not array:
                    array[...] = written[..., :size]

        run.__doc__ = body.__doc__
        return run

    return decorate


def _prepared(array: NDArray[np.number], size: int, lanes: int) -> NDArray[np.number]:
    """The array with its lanes side by side, and enough of them to fill a vector."""
    if array.shape[-1] != size:
        raise ValueError("the arrays of a program must have equally many lanes")
    if size < lanes:
        padded = np.empty((*array.shape[:-1], lanes), array.dtype)
        padded[..., :size], padded[..., size:] = array, array[..., -1:]
        return padded
    return array if array.strides[-1] == array.itemsize else np.ascontiguousarray(array)


def _described(arguments: Sequence[object]) -> tuple[tuple[Hashable, ...], list[int]]:
    """What the code depends on, and the table of numbers that it reads when it runs."""
    signature: list[Hashable] = []
    numbers: list[int] = []
    for each in arguments:
        if isinstance(each, np.ndarray | Shared):
            array = each.array if isinstance(each, Shared) else each
            signature.append(_Layout(array.dtype.char, array.ndim - 1, array is each))
            numbers += [array.ctypes.data, *array.shape[:-1], *array.strides[:-1]]
        elif isinstance(each, float):
            signature.append(float)
            numbers.append(int(np.float64(each).view(np.int64)))
        else:
            signature.append(each)
    return tuple(signature), numbers


@lru_cache(maxsize=512)
def _compiled(
    body: Callable[..., None],
    signature: tuple[Hashable, ...],
    lanes: int,
    processor: native.Processor,
) -> native.Function:
    code = Code(lanes)
    places = iter(range(1 << 16))

    def read(kind: str) -> str:
        place = code.emit(f"getelementptr i64, ptr %table, i64 {next(places)}")
        return code.emit(f"load {kind}, ptr {place}")

    def argument(each: Hashable, first: Index) -> Array | Real | Hashable:
        if not isinstance(each, _Layout):
            return code.spread(read("double")) if each is float else each
        address = read("ptr")
        shape, strides = ([Index(code, read("i64")) for _ in range(each.rows)] for _ in range(2))
        offset = first * (np.dtype(each.kind).itemsize * each.has_lanes)
        address = code.emit(f"getelementptr i8, ptr {address}, i64 {offset}")
        return Array(code, each.kind, address, shape, strides)

    size = Index(code, read("i64"))
    for vector in code.range(size):
        first = vector * lanes
        code.leave_unless(first < size)
        first = first.at_most(size - lanes)
        body(code, *(argument(each, first) for each in signature))
    return native.function(code.text(processor.width), processor)
