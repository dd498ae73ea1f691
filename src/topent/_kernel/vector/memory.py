"""Where vector code keeps its numbers: variables, NumPy's arrays, and scratch space."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from topent._kernel.vector.code import Code, Index, Number, Position, Real
from topent._kernel.vector.pairs import PAIR, Pair

# Words have more rows than a processor follows by itself, so each row is fetched this many bytes
# ahead, for the lanes that come next.
_AHEAD = 128


class Scratch:
    """Room for ``size`` numbers of the precision of ``like``, on the stack or at an address."""

    def __init__(self, like: Real, size: Position, address: str | None = None) -> None:
        self._like, self._code, self._parts = like, like.code, 1 + isinstance(like, Pair)
        self.address = address or like.code.reserve(
            f"[{size} x [{self._parts} x {like.code.reals}]]"
        )

    @classmethod
    def within(cls, room: Array, like: Real, first: Position) -> Scratch:
        """The part of a `Workspace` of shape (size, 2) from element ``first`` on."""
        place = f"getelementptr [2 x {like.code.reals}], ptr {room.address}, i64 {first}"
        return cls(like, 0, like.code.emit(place))

    def _places(self, i: Position) -> list[str]:
        layout = f"[{self._parts} x {self._code.reals}], ptr {self.address}, i64 {i}"
        return [self._code.emit(f"getelementptr {layout}, i64 {k}") for k in range(self._parts)]

    def __getitem__(self, i: Position) -> Real:
        code = self._code
        parts = [
            Real(code, code.emit(f"load {code.reals}, ptr {p}, align 8")) for p in self._places(i)
        ]
        return Pair(*parts) if parts[1:] else parts[0]

    def __setitem__(self, i: Position, value: Number) -> None:
        value = self._like.like(value)
        parts = (value.high, value.low) if isinstance(value, Pair) else (value,)
        for part, place in zip(parts, self._places(i), strict=True):
            self._code.lines.append(f"store {self._code.reals} {part.name}, ptr {place}, align 8")


class Variable:
    """A number that a loop or a condition may change. It keeps its first value's precision."""

    def __init__(self, first: Real) -> None:
        self._room = Scratch(first, 1)
        self._room[0] = first

    @property
    def value(self) -> Real:
        return self._room[0]

    @value.setter
    def value(self, new: Number) -> None:
        self._room[0] = new


class Array:
    """A NumPy array whose last axis is the lanes; the others are indexed.

    Its elements are doubles, pairs, or symbols of 16 bits. All are read as `Real`s.
    """

    def __init__(
        self,
        code: Code,
        kind: np.dtype[Any],
        address: str,
        shape: Sequence[Index],
        strides: Sequence[Index],
    ) -> None:
        self._code, self._kind, self.address = code, kind, address
        self.shape, self._strides = shape, strides
        self._both = f"<{2 * code.lanes} x double>"

    def _place(self, index: Position | tuple[Position, ...]) -> str:
        rows = index if isinstance(index, tuple) else (index,)
        offset = sum(stride * row for row, stride in zip(rows, self._strides, strict=True))
        place = self._code.emit(f"getelementptr i8, ptr {self.address}, i64 {offset}")
        if self._kind == np.int16:
            self._code.prefetch(self._code.emit(f"getelementptr i8, ptr {place}, i64 {_AHEAD}"))
        return place

    def __getitem__(self, index: Position | tuple[Position, ...]) -> Real:
        code, place = self._code, self._place(index)
        if self._kind == np.float64:
            return Real(code, code.emit(f"load {code.reals}, ptr {place}, align 8"))
        if self._kind == np.int16:
            return self._widened(code.emit(f"load {code.shorts}, ptr {place}, align 2"))
        both = code.emit(f"load {self._both}, ptr {place}, align 8")
        halves = (list(range(part, 2 * code.lanes, 2)) for part in (0, 1))
        return Pair(*(Real(code, code.shuffled(self._both, both, "poison", h)) for h in halves))

    def __setitem__(self, index: Position | tuple[Position, ...], number: Number) -> None:
        code, value = self._code, self._code.real(number)
        if self._kind == np.float64:
            stored = f"{code.reals} {value.name}"
        elif self._kind == np.int16:
            stored = (
                f"{code.shorts} {code.emit(f'fptosi {code.reals} {value.name} to {code.shorts}')}"
            )
        else:
            low = value.low if isinstance(value, Pair) else code.real(0)
            order = [lane + part * code.lanes for lane in range(code.lanes) for part in (0, 1)]
            stored = f"{self._both} {code.shuffled(code.reals, value.name, low.name, order)}"
        code.lines.append(f"store {stored}, ptr {self._place(index)}, align 2")

    def gather(self, row: Real, column: Real) -> Real:
        """The symbol at another place in each lane."""
        code = self._code
        offsets = row.times_plus(self._strides[0].real, column * self._strides[1].real)
        whole, found = code.emit(f"fptosi {code.reals} {offsets.name} to {code.words}"), "poison"
        for lane in range(code.lanes):
            offset = Index(code, code.emit(f"extractelement {code.words} {whole}, i32 {lane}"))
            place = code.emit(f"getelementptr i8, ptr {self.address}, i64 {offset + 2 * lane}")
            symbol = code.emit(f"load i16, ptr {place}")
            found = code.emit(f"insertelement {code.shorts} {found}, i16 {symbol}, i32 {lane}")
        return self._widened(found)

    def shared(self, i: Position) -> Real:
        """Element i of a `Shared` array, in every lane."""
        code, parts = self._code, []
        for k in (2 * i, 2 * i + 1) if self._kind == PAIR else (i,):
            place = code.emit(f"getelementptr double, ptr {self.address}, i64 {k}")
            parts.append(code.spread(code.emit(f"load double, ptr {place}")))
        return Pair(*parts) if parts[1:] else parts[0]

    def _widened(self, symbols: str) -> Real:
        code = self._code
        return Real(code, code.emit(f"sitofp {code.shorts} {symbols} to {code.reals}"))
