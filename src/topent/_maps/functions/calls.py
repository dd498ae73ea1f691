"""How a user's function is to be called: which argument is the state, and what the others get."""

import inspect
import re
from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

import numpy as np

from topent._errors import InputError
from topent._formula.names import likely_states

_Argument = inspect.Parameter
_USUAL_STATE = re.compile(r"x_?(n|t|k|i|old|prev)?", re.IGNORECASE)
_HOW_TO_CHOOSE = 'name it, as in variable="{}", or give the others in params'


class Call(NamedTuple):
    """A function of the state and of named numbers. The ``settings`` are passed as they are.

    It is a tuple so that a copy for tracing holds copies of the function and of the settings.
    """

    function: Callable[..., object]
    state: str = ""
    # The arguments that are passed by position, each with its default.
    leading: tuple[tuple[str, object], ...] = (("", None),)
    settings: Mapping[str, object] = {}

    def at(self, x: object, /, **numbers: object) -> object:
        given = {**self.settings, **numbers, self.state: x}
        positional = [given.pop(name, default) for name, default in self.leading]
        return self.function(*positional, **given)


def read_call(
    function: Callable[..., object], names: Collection[str], variable: str | None = None
) -> tuple[Call, list[str]]:
    """The call, and those of the parameters' names that it takes. It must need no others."""
    try:
        plain = function.pyfunc if isinstance(function, np.vectorize) else function
        arguments = list(inspect.signature(plain).parameters.values())
    except (TypeError, ValueError):
        return Call(function), []
    if isinstance(function, np.ufunc):
        return Call(function), []
    named = {a.name: a for a in arguments if a.kind not in (a.VAR_POSITIONAL, a.VAR_KEYWORD)}
    takes_any = any(a.kind is a.VAR_KEYWORD for a in arguments)
    accepted = [name for name in names if takes_any or name in named]
    free = [a for name, a in named.items() if name not in names]
    if variable is not None and variable in named:
        if variable in names:
            raise InputError(f"{variable!r} is the variable, so it cannot be given in params")
        state = variable
    elif arguments and arguments[0].kind is _Argument.VAR_POSITIONAL:
        state = ""
    else:
        state = _state_among(free, named)
    if missing := [a.name for a in free if a.default is a.empty and a.name != state]:
        raise InputError(
            f"the function's argument {missing[0]!r} has no value: give it in params, or name it "
            f'as the state with variable="{missing[0]}"'
        )
    if not state:
        return Call(function), accepted
    ordered = [a for a in named.values() if a.kind is not a.KEYWORD_ONLY]
    needed = [i for i, a in enumerate(ordered, 1) if a.name == state or a.kind is a.POSITIONAL_ONLY]
    leading = ordered[: max(needed, default=0)]
    defaults = tuple((a.name, None if a.default is a.empty else a.default) for a in leading)
    return Call(function, state, defaults), accepted


def _state_among(free: list[_Argument], named: Collection[str]) -> str:
    """The argument that the parameters and the defaults leave open. Its name settles a tie."""
    if not free:
        raise InputError("the function has no argument left for the state, once params are given")
    required = [a.name for a in free if a.default is a.empty]
    candidates = required or [a.name for a in free]
    usual = [name for name in candidates if _USUAL_STATE.fullmatch(name)]
    likely = likely_states(candidates)
    if len(usual) == 1:
        return usual[0]
    # If several are required, the caller goes on to ask for the values of the others.
    if likely == candidates[:1] or ("x" not in named and (required or len(candidates) == 1)):
        return candidates[0]
    doubtful = list(dict.fromkeys([*candidates, *(["x"] if "x" in named else [])]))
    raise InputError(
        f"the function's state could be {' or '.join(doubtful)}: "
        + _HOW_TO_CHOOSE.format(doubtful[-1])
    )
