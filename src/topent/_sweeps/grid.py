"""The grid of a sweep. Points are numbered in C order, and made only when they are needed."""

import hashlib
import logging
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from flint import fmpq

from topent import _limits
from topent._errors import InputError, LimitError
from topent._exact.balls import approximate
from topent._exact.pieces import settle
from topent._formula.foreign import to_constant
from topent._maps.callables import Floats
from topent._maps.sampling import Indices

COORDINATE_PART = 1 << 18


@dataclass(frozen=True)
class EvenAxis:
    """``a:b:n``. With short decimals for ends, each value is the double nearest to the exact one,
    so that 0:1:11 holds 0.3 and not 0.30000000000000004."""

    start: fmpq
    stop: fmpq
    size: int

    def take(self, indices: Indices) -> Floats:
        step = (self.stop - self.start) / max(1, self.size - 1)
        scale = int(self.start.q * step.q // self.start.q.gcd(step.q))
        first, stride = int((self.start * scale).p), int((step * scale).p)
        if max(scale, abs(first) + abs(stride) * self.size) < 2**53:
            return (first + stride * indices) / scale
        values = float(self.start) + float(step) * indices
        return np.where(indices == self.size - 1, float(self.stop), values)


Axis: TypeAlias = EvenAxis | Floats


def is_axis(value: object) -> bool:
    if isinstance(value, str):
        return ":" in value and "?" not in value
    return isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) > 0


def read_axis(name: str, value: Any) -> Axis:
    if isinstance(value, str):
        return _read_range(name, value)
    try:
        given = np.asarray(value)
        # A float32 stands for its own shortest decimal, as a single parameter does.
        given = given.astype(str) if given.dtype == np.float32 else given
        values = None if given.dtype.kind == "c" else given.astype(float, copy=False)
    except (TypeError, ValueError):
        values = None
    if values is None or values.ndim != 1 or not len(values):
        raise InputError(f"the values of {name!r} must be a non-empty, 1-D array of real numbers")
    if not np.isfinite([values.min(), values.max()]).all():
        raise InputError(f"the values of {name!r} must be finite, but include NaN or infinity")
    return values


def _read_range(name: str, text: str) -> EvenAxis:
    parts = text.split(":")
    if len(parts) == 3:
        *ends, count = (settle(to_constant(part)) for part in parts)
        if count.is_integer and count.value >= 1 + (ends[0] is not ends[1]):
            if not all(math.isfinite(approximate(end)) for end in ends):
                raise InputError(f"the range of {name!r} is too large for floating point")
            a, b = (end if end.is_number else to_constant(approximate(end)) for end in ends)
            axis = EvenAxis(a.value, b.value, int(count.value.p))
            _warn_of_step_reading(name, [part.strip() for part in parts], axis)
            return axis
    raise InputError(
        f"a range is {name}=START:STOP:COUNT, where COUNT is the whole number of points, both "
        f"ends included (there is no step, as in MATLAB or Julia); not {name}={text}"
    )


def _warn_of_step_reading(name: str, parts: list[str], axis: EvenAxis) -> None:
    """MATLAB and Julia write start:step:stop. That is a fair reading if the middle number makes a
    likely step, and the range either runs backwards or has oddly few points."""
    start, step, stop = axis.start, axis.stop, axis.size
    if step == 0 or (steps := (stop - start) / step) < 2:
        return
    is_likely_step = abs(step) < 1 or (step.q == steps.q == 1 and stop <= 100)
    is_few = stop <= (100 if abs(step) <= fmpq(1, 10) else 10)
    if is_likely_step and (step < start or is_few):
        count = int(steps.floor()) + 1
        last = parts[2] if steps.q == 1 else repr(float(start + step * (count - 1)))
        logging.getLogger("topent").warning(
            f"{name}={':'.join(parts)} is read as START:STOP:COUNT, {stop} points from {parts[0]} "
            f"to {parts[1]}; for start:step:stop, as in MATLAB and Julia, write "
            f"{name}={parts[0]}:{last}:{count}"
        )


@dataclass(frozen=True)
class Chunk:
    """A run of consecutive points that is also a box of the grid."""

    start: int
    box: tuple[slice, ...]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(side.stop - side.start for side in self.box)

    @property
    def size(self) -> int:
        return math.prod(self.shape)


class Grid:
    def __init__(self, axes: Mapping[str, Axis], chunk_size: int) -> None:
        self.axes = dict(axes)
        self.shape = tuple(axis.size for axis in axes.values())
        self.size = math.prod(self.shape)
        if self.size > _limits.GRID:
            raise LimitError(f"the grid has {self.size:,} points; the limit is {_limits.GRID:,}")
        sides = []
        for length in reversed(self.shape):
            pieces = -(-length // max(1, chunk_size))
            sides.append(-(-length // pieces))
            chunk_size //= length
        self.chunk_shape = tuple(reversed(sides))

    def chunks(self) -> Iterator[Chunk]:
        start = 0
        while start < self.size:
            corner = map(int, np.unravel_index(start, self.shape))
            sides = zip(corner, self.chunk_shape, self.shape, strict=True)
            chunk = Chunk(start, tuple(slice(i, min(i + side, end)) for i, side, end in sides))
            yield chunk
            start += chunk.size

    def coordinate(self, name: str, part: slice = slice(None)) -> Floats:
        axis = self.axes[name]
        return (
            axis.take(np.arange(*part.indices(axis.size)))
            if isinstance(axis, EvenAxis)
            else axis[part]
        )

    def points(self, chunk: Chunk) -> dict[str, Floats]:
        sides = map(self.coordinate, self.axes, chunk.box)
        mesh = np.meshgrid(*sides, indexing="ij", copy=False)
        return {name: values.ravel() for name, values in zip(self.axes, mesh, strict=True)}

    def digest(self) -> str:
        """The same for the same values, however they were given."""
        digest = hashlib.sha256(repr((list(self.axes), self.shape)).encode())
        for name, part in self.coordinate_parts():
            digest.update(self.coordinate(name, part).astype("<f8").tobytes())
        return digest.hexdigest()

    def coordinate_parts(self) -> Iterator[tuple[str, slice]]:
        """Each axis in parts, since one axis alone may be too long to hold."""
        for name, axis in self.axes.items():
            for start in range(0, axis.size, COORDINATE_PART):
                yield name, slice(start, min(start + COORDINATE_PART, axis.size))
