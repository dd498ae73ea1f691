"""Long pieces of vector code that are compiled once, and called from every formula."""

from collections.abc import Callable
from functools import cache, wraps
from hashlib import sha256
from typing import Any, TypeVar

from topent._kernel.arithmetic.balls import Ball
from topent._kernel.arithmetic.intervals import Interval
from topent._kernel.vector import native
from topent._kernel.vector.code import Code, Real
from topent._kernel.vector.memory import Scratch
from topent._kernel.vector.pairs import Pair

Enclosure = TypeVar("Enclosure", Interval, Ball)


def routine(function: Callable[[Enclosure], Enclosure]) -> Callable[[Enclosure], Enclosure]:
    """The function as a call. Its argument goes in, and its value comes back, through memory."""

    @wraps(function)
    def call(x: Enclosure) -> Enclosure:
        first, second = _parts(x)
        code, room = first.code, Scratch(first, 2)
        kind = isinstance(x, Ball), isinstance(first, Pair), first is second
        name = _compiled(function, *kind, code.lanes, code.is_tight, native.processor())
        code.declarations[f"declare void @{name}(ptr)"] = None
        room[0], room[1] = first, second
        code.lines.append(f"call void @{name}(ptr {room.address})")
        return Ball(room[0], error=room[1]) if isinstance(x, Ball) else Interval(room[0], room[1])

    return call


def _parts(x: Interval | Ball) -> tuple[Real, Real]:
    return (x.middle, x.radius()) if isinstance(x, Ball) else x


@cache
def _compiled(
    function: Callable[[Any], Any],
    is_ball: bool,
    in_pairs: bool,
    is_point: bool,
    lanes: int,
    is_tight: bool,
    processor: native.Processor,
) -> str:
    code = Code(lanes)
    code.is_tight, zero = is_tight, code.real(0)
    room = Scratch(Pair(zero, zero) if in_pairs else zero, 2, "%table")
    first = room[0]
    x = Ball(first, error=room[1]) if is_ball else Interval(first, first if is_point else room[1])
    room[0], room[1] = _parts(function(x))
    text = code.text(processor.width)
    name = f"topent_{sha256(repr((text, processor)).encode()).hexdigest()[:16]}"
    native.publish(name, native.function(text, processor))
    return name
