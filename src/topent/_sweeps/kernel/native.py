"""What the Numba code shares: its options, the call through a pointer, and the compiling notice."""

import hashlib
import logging
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.core import event, types
from numba.extending import intrinsic

from topent._sweeps.kernel.caching import cached
from topent._symbolic import cells

F = TypeVar("F", bound=Callable[..., Any])

_DOUBLES = ir.DoubleType().as_pointer()
# A program reads rows of n doubles and writes rows of n doubles: program(inputs, outputs, n).
PROGRAM = ir.FunctionType(ir.VoidType(), [_DOUBLES, _DOUBLES, ir.IntType(64)])


@cache
def _source_digest() -> str:
    files = [*sorted(Path(__file__).parent.glob("*.py")), Path(cells.__file__)]
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:8]


def kernel(function: F) -> F:
    """An entry point. No fast-math: vector and scalar code must round alike."""
    # Numba names its cache after the function, and would not notice a change in a helper's file.
    function.__qualname__ += f"_{_source_digest()}"
    options: dict[str, Any] = {"nogil": True, "no_cfunc_wrapper": True, "error_model": "numpy"}
    return cast(F, cached(numba.njit(function, **options)))


def helper(function: F, **more: Any) -> F:
    """A function that only kernels call. It allocates nothing, so needs no reference counts."""
    options: dict[str, Any] = {
        "error_model": "numpy",
        "_nrt": False,
        "no_cpython_wrapper": True,
        "no_cfunc_wrapper": True,
    }
    return cast(F, numba.njit(function, **options, **more))


def inlined(function: F) -> F:
    """A helper whose vectors must stay in its caller's registers."""
    return helper(function, forceinline=True)


def _call(typing: Any, address: Any, inputs: Any, outputs: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        source, target = (
            context.make_array(kind)(context, builder, value)
            for kind, value in zip(signature.args[1:], args[1:], strict=True)
        )
        width = builder.udiv(builder.extract_value(source.strides, 0), ir.IntType(64)(8))
        rows = [builder.bitcast(array.data, _DOUBLES) for array in (source, target)]
        builder.call(builder.inttoptr(args[0], PROGRAM.as_pointer()), [*rows, width])

    return types.void(types.int64, inputs, outputs), generate


# call(address, inputs, outputs) runs a program on the rows of two C-ordered arrays.
call = cast(Callable[[int, Any, Any], None], intrinsic(_call))


@cache
def _announce() -> None:
    logging.getLogger("topent").warning("compiling the sweep kernel; this happens once")


class _CompileListener(event.Listener):
    def on_start(self, happening: Any) -> None:
        if happening.data["dispatcher"].py_func.__module__.startswith(__package__):
            _announce()

    def on_end(self, happening: Any) -> None:
        pass


event.register("numba:compile", _CompileListener())
