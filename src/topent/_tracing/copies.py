"""A copy of a function, and of all that it reaches, that can be run on tracers.

The originals are never changed. The copy cannot change them either, nor read a clock, a file or a
random number: a function that tries is impure, and has no formula.

What is copied may be any Python object, and its copy stands in for it, so it is typed `Any`.
"""

import builtins
import dis
import enum
import inspect
import numbers
import sys
from collections import Counter
from functools import partial
from types import (
    BuiltinFunctionType,
    CellType,
    CodeType,
    FunctionType,
    MethodType,
    ModuleType,
    SimpleNamespace,
)
from typing import Any

import numpy as np

from topent._formula.foreign import to_tree
from topent._formula.numerals import comes_from
from topent._tracing.constants import Whole, as_constant
from topent._tracing.library import STAND_INS
from topent._tracing.tracers import UntraceableError, formula_of, has_tracer, refusal

# These run as they are. Given a tracer, they either use its operators or are refused by it.
_PURE_LIBRARIES = frozenset(
    {"builtins", "cmath", "fractions", "functools", "itertools", "math", "numbers", "operator"}
    | {"numba", "numpy", "scipy", "topent"}
)
_OTHER_LIBRARIES = sys.stdlib_module_names - {"__main__"} | {"mpmath", "pandas", "sympy"}
_IMPURE_PARTS = ("numpy.random", "scipy.stats")
_change_state = refusal("it changes something outside itself")


def _is_library(module: str | None) -> bool:
    """Whether the module is a pure library rather than the user's own. Any other is refused."""
    module = module or ""
    package = module.partition(".")[0].removeprefix("_")
    if package in _PURE_LIBRARIES and not module.startswith(_IMPURE_PARTS):
        return True
    if package in _PURE_LIBRARIES or package in _OTHER_LIBRARIES:
        raise UntraceableError(f"it uses {module}")
    return False


class _List(list[object]):
    append = extend = insert = pop = remove = clear = sort = reverse = _change_state
    __setitem__ = __delitem__ = __iadd__ = __imul__ = _change_state


class _Dict(dict[object, object]):
    pop = popitem = clear = update = setdefault = _change_state
    __setitem__ = __delitem__ = __ior__ = _change_state


class Globals(dict[str, object]):
    """A module's variables, each copied when it is first read."""

    def __init__(self, original: dict[str, object], copier: "Copier") -> None:
        def importing(*args: Any) -> Any:
            return copier.copy(__import__(args[0], original, None, *args[3:]))

        super().__init__(__builtins__={"__import__": importing})
        self._original, self._copier = original, copier

    def __missing__(self, name: str) -> object:
        source = self._original if name in self._original else vars(builtins)
        return self._copier.copy(source[name])


def _view(original: Any, copier: "Copier") -> object:
    """A module, class or object whose attributes can be read, as copies, and not written."""

    class View:
        def __getattribute__(self, name: str) -> object:
            found = inspect.getattr_static(type(original), name, None)
            if isinstance(found, property):
                return copier.copy(found.fget)(self)
            return copier.copy(getattr(original, name))

        def __call__(self, /, *args: object, **options: object) -> object:
            if isinstance(original, type):
                raise UntraceableError(f"it makes a {original.__name__}")
            return copier.copy(original.__call__)(*args, **options)

        def __bool__(self) -> bool:
            return bool(original)

        __setattr__ = __delattr__ = _change_state
        __eq__ = __hash__ = refusal("it compares objects")

    return View()


def _copy_code(code: CodeType, outer: frozenset[str]) -> CodeType:
    """The code with exact constants. ``outer`` are the variables that outlive a call."""
    instructions = list(dis.get_instructions(code))
    counts = Counter(each.opname for each in instructions)
    # An `except` is a branch that the trace cannot see. A `with` has a handler too, and is allowed.
    if counts["PUSH_EXC_INFO"] > counts["WITH_EXCEPT_START"]:
        raise UntraceableError("it catches exceptions")
    outer &= frozenset(code.co_freevars)
    if counts["STORE_GLOBAL"] or any(
        each.opname == "STORE_DEREF" and each.argval in outer for each in instructions
    ):
        _change_state()

    def constant(value: Any) -> Any:
        if isinstance(value, CodeType):
            return _copy_code(value, outer)
        if isinstance(value, tuple):
            return tuple(map(constant, value))
        return as_constant(value) if isinstance(value, float) else value

    return code.replace(co_consts=constant(code.co_consts))


class Copier:
    """Copies each object once, so that the copies refer to one another as the originals do."""

    def __init__(self) -> None:
        # The original is kept, so that Python does not give its id to another object.
        self._copies: dict[int, tuple[object, object]] = {}

    def copy(self, thing: object) -> Any:
        if id(thing) in STAND_INS:
            return STAND_INS[id(thing)]
        if id(thing) not in self._copies:
            self._copies[id(thing)] = thing, self._make(thing)
        return self._copies[id(thing)][1]

    def _make(self, thing: object) -> object:
        match thing:
            case float():
                return as_constant(thing)
            case int() if type(thing) is int:
                return Whole(thing)
            case None | str() | range() | numbers.Number() | enum.Enum() | np.generic():
                return thing
            case np.ndarray() if thing.dtype != object:
                frozen = thing.copy()
                frozen.flags.writeable = False
                return frozen
            case tuple():
                return getattr(thing, "_make", tuple)(map(self.copy, thing))
            case list():
                return _List(map(self.copy, thing))
            case dict():
                return _Dict({key: self.copy(value) for key, value in thing.items()})
            case ModuleType() | SimpleNamespace():
                _is_library(getattr(thing, "__name__", None))
                return _view(thing, self)
        return self._make_callable(thing)

    def _make_callable(self, thing: object) -> object:
        match thing:
            case np.ufunc():
                return thing
            case partial():
                return partial(
                    self.copy(thing.func), *self.copy(thing.args), **self.copy(thing.keywords)
                )
            case MethodType():
                return MethodType(self.copy(thing.__func__), self.copy(thing.__self__))
            case np.vectorize():
                return self.copy(thing.pyfunc)
            case BuiltinFunctionType() if not isinstance(thing.__self__, ModuleType | None):
                raise UntraceableError(f"it calls {thing.__qualname__}")
            case FunctionType() | BuiltinFunctionType() | type():
                if _is_library(thing.__module__):
                    return thing
                if isinstance(thing, FunctionType):
                    return self._make_function(thing)
                return _view(thing, self)
        return self._make_object(thing)

    def _make_object(self, thing: Any) -> object:
        if comes_from(thing, "numba"):
            return self.copy(getattr(thing, "_dispatcher", thing).py_func)
        if comes_from(thing, "functools") and hasattr(thing, "cache_info"):
            return self.copy(thing.__wrapped__)
        if comes_from(thing, "numpy") and (polynomial := to_tree(thing)):
            return lambda x: formula_of(polynomial)(x) if has_tracer(x) else thing(x)
        if not _is_library(type(thing).__module__):
            return _view(thing, self)
        if not callable(thing):
            raise UntraceableError(f"it uses a {type(thing).__name__}")
        return thing

    def _make_function(self, function: FunctionType) -> FunctionType:
        code = _copy_code(function.__code__, frozenset(function.__code__.co_freevars))
        cells = tuple(CellType() for _ in code.co_freevars)
        made = FunctionType(code, Globals(function.__globals__, self), closure=cells)
        # A recursive function is in its own closure.
        self._copies[id(function)] = function, made
        for cell, original in zip(cells, function.__closure__ or (), strict=True):
            cell.cell_contents = self.copy(original.cell_contents)
        made.__defaults__ = self.copy(function.__defaults__)
        made.__kwdefaults__ = self.copy(function.__kwdefaults__)
        return made
