"""Long pieces of vector code that are compiled once, and called from every formula."""

from collections.abc import Callable
from functools import cache, wraps
from hashlib import sha256

from topent._kernel.arithmetic.intervals import Interval
from topent._kernel.vector import native
from topent._kernel.vector.code import Code
from topent._kernel.vector.memory import Scratch
from topent._kernel.vector.pairs import Pair

_Function = Callable[[Interval], Interval]


def routine(function: _Function) -> _Function:
    """The function as a call. The interval goes in, and comes back, through memory."""

    @wraps(function)
    def call(x: Interval) -> Interval:
        code, room = x.low.code, Scratch(x.low, 2)
        kind = isinstance(x.low, Pair), x.low is x.high, code.lanes, code.keeps_zeros
        name = _compiled(function, *kind, native.processor())
        code.declarations[f"declare void @{name}(ptr)"] = None
        room[0], room[1] = x
        code.lines.append(f"call void @{name}(ptr {room.address})")
        return Interval(room[0], room[1])

    return call


@cache
def _compiled(
    function: _Function,
    in_pairs: bool,
    is_point: bool,
    lanes: int,
    keeps_zeros: bool,
    processor: native.Processor,
) -> str:
    code = Code(lanes)
    code.keeps_zeros, zero = keeps_zeros, code.real(0)
    room = Scratch(Pair(zero, zero) if in_pairs else zero, 2, "%table")
    room[0], room[1] = function(Interval.point(room[0]) if is_point else Interval(room[0], room[1]))
    text = code.text(processor.width)
    name = f"topent_{sha256(repr((text, processor)).encode()).hexdigest()[:16]}"
    native.publish(name, native.function(text, processor))
    return name
