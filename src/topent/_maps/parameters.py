"""The parameters that the user gives: exact numbers for formulas, and any value for a function."""

import re
import reprlib
from collections.abc import Collection, Mapping
from functools import cached_property
from numbers import Integral

from topent._errors import InputError
from topent._formula.foreign import to_constant
from topent._formula.names import canonical
from topent._formula.numerals import comes_from
from topent._formula.printing import show
from topent._formula.tree import Expr, parameter, parameters
from topent._formula.vocabulary import RESERVED
from topent._maps.template import bind_constant


class Parameters:
    """``names`` are those that a formula may use: the swept ones, and numbers with a fit name."""

    def __init__(self, given: Mapping[str, object], swept: Collection[str]) -> None:
        self._given, self.swept = given, list(swept)
        self.every_name = [*given, *swept]
        self.names = [*swept]
        # The numbers, each in terms of the names.
        self.trees: dict[str, Expr] = {}
        # What reaches a function unchanged. An integer is both this and a number.
        self.settings: dict[str, object] = {}

    @cached_property
    def values(self) -> dict[str, Expr]:
        """The numbers in terms of the swept parameters alone. One may be written in others."""
        values: dict[str, Expr] = {}
        while waiting := [name for name in self.trees if name not in values]:
            ready = [k for k in waiting if not set(parameters(self.trees[k])) & set(waiting)]
            if not ready:
                raise InputError(f"the parameter {waiting[0]!r} is defined in terms of itself")
            for name in ready:
                values[name] = bind_constant(self.trees[name], values)
        return values

    @property
    def texts(self) -> list[str]:
        """Those that were read as formulas."""
        return [v for k, v in self._given.items() if isinstance(v, str) and k in self.trees]

    @property
    def description(self) -> str:
        return "".join(
            f", {name} = {reprlib.repr(value) if name in self.settings else show(self.trees[name])}"
            for name, value in self._given.items()
        )

    def argument(self, name: str) -> Expr:
        """A number for a function. It keeps its name in the formula, if that name is fit."""
        return parameter(name) if name in self.names else self.trees[name]

    def check_used(self, used: Collection[str]) -> None:
        if unused := [name for name in self.every_name if name not in used]:
            raise InputError(f"the parameter {unused[0]!r} is unused: the map does not mention it")


def read_parameters(
    given: Mapping[str, object], swept: Collection[str], *, for_function: bool
) -> Parameters:
    if not isinstance(given, Mapping):
        raise InputError(f"params maps names to values, as in {{'r': 3.8}}; not {given!r}")
    found = Parameters(given, swept)
    for name in found.every_name:
        is_free = for_function and name in given and isinstance(name, str)
        if (fault := _fault_in(name)) and not is_free:
            raise InputError(f"{name!r} cannot name a parameter: {fault}")
    fit = [name for name in found.every_name if not _fault_in(name)]
    for name, value in given.items():
        if for_function and _is_whole(value):
            found.settings[name] = value
        try:
            # Text that names its own parameter, as in mode="mode", is no formula.
            known = [each for each in fit if not for_function or each != name]
            found.trees[name] = read_value(f"parameter {name!r}", value, known)
        except InputError:
            if not for_function:
                raise
            found.settings[name] = value
    # Text such as "kind" may name a parameter that is itself no number.
    while lost := [k for k, tree in found.trees.items() if _lacks(tree, [*found.trees, *swept])]:
        found.settings[lost[0]] = given[lost[0]]
        del found.trees[lost[0]]
    found.names = [name for name in fit if name in found.trees or name in swept]
    if len(set(map(canonical, found.names))) < len(found.names):
        raise InputError(f"a parameter is given twice among {', '.join(found.names)}")
    return found


def read_value(what: str, value: object, names: Collection[str]) -> Expr:
    try:
        return to_constant(value, names)
    except InputError as error:
        raise type(error)(f"{what}: {error}") from None


def _lacks(tree: Expr, names: Collection[str]) -> bool:
    return any(name not in names for name in parameters(tree))


def _is_whole(value: object) -> bool:
    """An integer or a flag of Python's or NumPy's. SymPy's integers are numbers like any other."""
    is_numpy = comes_from(value, "numpy")
    return isinstance(value, int) or (
        is_numpy and (isinstance(value, Integral) or type(value).__name__ == "bool")
    )


def _fault_in(name: object) -> str | None:
    """Why a formula could not use this name."""
    if not (
        isinstance(name, str)
        and re.fullmatch(r"[^\W\d_]\w*", name)
        and re.fullmatch(r"[A-Za-z][A-Za-z0-9]*", canonical(name))
    ):
        return "use letters, then digits"
    is_taken = canonical(name) in ("x", "pi") or canonical(name) in RESERVED
    return "it has a meaning already" if is_taken else None
