"""Reading what the user gives for a map, its interval and its parameters, into a template."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from topent._errors import InputError
from topent._formula.foreign import to_constant, to_tree
from topent._formula.grammar import Reading
from topent._formula.names import canonical, did_you_mean
from topent._formula.parser import read_constant, read_formula
from topent._formula.printing import show
from topent._formula.tree import Expr, parameter, parameters
from topent._formula.vocabulary import RESERVED
from topent._maps.families import FAMILIES
from topent._maps.template import Template, as_list, bind_constant

if TYPE_CHECKING:
    from topent._maps.functions.callables import Opaque

_INFINITY = re.compile(r"\s*([-+−]?)\s*(?:inf|infinity|\\infty|oo|∞)\s*", re.IGNORECASE)


class Definition(NamedTuple):
    """A map as it was read. In ``sampled`` any Python function is left as it is. In ``traced``
    each is replaced by its formula; that is None if there is no function, or one has no formula."""

    sampled: Template
    traced: Template | None = None

    def rejected(self, cause: str) -> Definition:
        """The definition without a trace, and with the cause in each function's reason."""
        reason = f"the function is sampled, since {cause}"
        stages = tuple(
            stage if isinstance(stage, Expr) else replace(stage, reason=reason)
            for stage in self.sampled.stages
        )
        return Definition(replace(self.sampled, stages=stages))

    def changed(self, change: Callable[[Template], Template]) -> Definition:
        """The definition with the change made to both templates."""
        return Definition(change(self.sampled), self.traced and change(self.traced))


def read_template(
    definitions: Sequence[object],
    on: Iterable[object] | None = None,
    params: Mapping[str, object] | None = None,
    swept: Collection[str] = (),
    turning_points: Iterable[object] | None = None,
) -> Template:
    """As `read_definition`, with any Python function left as it is."""
    return read_definition(definitions, on, params, swept, turning_points, trace=False).sampled


def in_turn(definition: object, then: object) -> list[object]:
    """The maps of a composition, where ``then`` is None, one map, or a list of them."""
    if then is None:
        return [definition]
    return [definition, *then] if isinstance(then, list | tuple) else [definition, then]


def read_definition(
    definitions: Sequence[object],
    on: Iterable[object] | None = None,
    params: Mapping[str, object] | None = None,
    swept: Collection[str] = (),
    turning_points: Iterable[object] | None = None,
    *,
    trace: bool,
) -> Definition:
    """Read the maps of a composition, their interval and their parameters.

    The ``swept`` parameters have no value, and stay open in the template.
    """
    params = dict(params or {})
    names = [*params, *swept]
    given = _read_given(params, names)
    spelled_out = [_spell_out_family(definition, names) for definition in definitions]
    stages = [_read_stage(definition, names) for definition in spelled_out]
    readings = [read_formula(text, names) for text in spelled_out if isinstance(text, str)]
    if on is None and isinstance(definitions[0], str):
        family = FAMILIES.get(_family_name(definitions[0]))
        on = family.on if family else _stated_interval(readings[0])
    ends = None if on is None else as_list(on, "an interval (a, b)")
    low, high = _read_interval(ends, names)
    points = None
    if turning_points is not None:
        turning_points = as_list(turning_points)
        points = tuple(_read("a turning point", p, names) for p in turning_points)
    for value in (*params.values(), *(ends or ()), *(turning_points or ())):
        if isinstance(value, str) and not _INFINITY.fullmatch(value):
            readings.append(read_constant(value, names))
    notes = tuple(dict.fromkeys(note for reading in readings for note in reading.notes))

    trees = [*given.values(), *(points or ()), *filter(None, (low, high))]
    for stage in stages:
        trees += [stage] if isinstance(stage, Expr) else stage.arguments.values()
    if unused := [name for name in names if name not in parameters(*trees)]:
        raise InputError(f"the parameter {unused[0]!r} is unused: the map does not mention it")

    values = _resolve(given)

    def template(stages: Sequence[Expr | Opaque], low: Expr | None, high: Expr | None) -> Template:
        description = "f(x) = " + ", then ".join(map(_describe, stages))
        description += "".join(f", {name} = {show(tree)}" for name, tree in given.items())
        return Template(tuple(stages), low, high, description, points, notes=notes).at(values)

    definition = Definition(template(stages, low, high))
    if all(isinstance(stage, Expr) for stage in stages):
        return definition
    if not trace:
        return definition.rejected("trace=False asks for that")
    from topent._tracing import constants, paths, tracers

    try:
        formulas = [
            stage
            if isinstance(stage, Expr)
            else paths.trace(
                stage.function, {k: values.get(k, v) for k, v in stage.arguments.items()}
            )
            for stage in stages
        ]
    except tracers.UntraceableError as error:
        return definition.rejected(str(error))
    # An end such as 2*np.pi must be the same number as it is inside the function.
    exact_low, exact_high = (
        constants.read_double(end) if tree and isinstance(end, float) else tree
        for end, tree in zip(ends or (None, None), (low, high), strict=True)
    )
    return Definition(definition.sampled, template(formulas, exact_low, exact_high))


def read_parameters(params: Mapping[str, object], swept: Collection[str]) -> dict[str, Expr]:
    """The fixed parameters' values, in terms of the swept ones alone."""
    return _resolve(_read_given(params, [*params, *swept]))


def _read_given(params: Mapping[str, object], names: list[str]) -> dict[str, Expr]:
    _check_names(names)
    return {name: _read(f"parameter {name!r}", value, names) for name, value in params.items()}


def _check_names(names: list[str]) -> None:
    for name in names:
        is_word = isinstance(name, str) and re.fullmatch(r"[^\W\d_]\w*", name)
        if not is_word or not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*", canonical(name)):
            raise InputError(f"{name!r} cannot name a parameter: use letters, then digits")
        if canonical(name) in ("x", "pi") or canonical(name) in RESERVED:
            raise InputError(f"{name!r} cannot name a parameter: it has a meaning already")
    if len(set(map(canonical, names))) < len(names):
        raise InputError(f"a parameter is given twice among {', '.join(names)}")


def _read(what: str, value: object, names: Collection[str]) -> Expr:
    try:
        return to_constant(value, names)
    except InputError as error:
        raise type(error)(f"{what}: {error}") from None


def _family_name(text: str) -> str:
    return text.strip().lower().replace("_", "-")


def _stated_interval(reading: Reading) -> tuple[object, object] | None:
    low, high = reading.domain
    return (low or "-inf", high or "inf") if low or high else None


def _spell_out_family(definition: object, names: Collection[str]) -> object:
    """A family's formula in the place of its name; any other definition as it is."""
    # Four letters or more, with no x, are likelier a misspelt family than a formula.
    if isinstance(definition, str) and re.fullmatch(
        r"[a-z-]{4,}", name := _family_name(definition)
    ):
        if name in FAMILIES:
            definition = FAMILIES[name].formula
            for needed in FAMILIES[name].parameters:
                if needed not in map(canonical, names):
                    raise InputError(
                        f"the family {name!r} needs the parameter {needed!r}: give it with "
                        f"-p {needed}=VALUE (in Python, params={{{needed!r}: VALUE}})"
                    )
        elif "x" not in name:
            hint = did_you_mean(name, FAMILIES)
            raise InputError(f"unknown family {definition!r}{hint}; `topent families` lists them")
    return definition


def _read_stage(definition: object, names: Collection[str]) -> Expr | Opaque:
    tree = definition if isinstance(definition, Expr) else to_tree(definition, names)
    if tree is not None:
        return tree
    if not callable(definition):
        raise InputError(
            "a map is a formula, a family's name, a function, a SymPy expression or a NumPy "
            f"polynomial, not {type(definition).__name__}"
        )
    return _read_function(definition, names)


def _read_function(function: Callable[..., object], names: Collection[str]) -> Opaque:
    from topent._maps.functions.callables import Opaque, accepted_names

    return Opaque(function, {name: parameter(name) for name in accepted_names(function, names)})


def _describe(stage: Expr | Opaque) -> str:
    if isinstance(stage, Expr):
        return show(stage)
    return f"{getattr(stage.function, '__name__', type(stage.function).__name__)}(x)"


def _read_interval(
    ends: list[object] | None, names: Collection[str]
) -> tuple[Expr | None, Expr | None]:
    if ends is None:
        return None, None
    if len(ends) != 2:
        raise InputError(f"an interval has two ends, not {len(ends)}")

    def read(end: object, outward: int) -> Expr | None:
        spelled = _INFINITY.fullmatch(str(end)) if not isinstance(end, int | Expr) else None
        if spelled is None:
            return _read("the interval's end", end, names)
        if (spelled[1] in ("-", "−")) != (outward < 0):
            raise InputError("the interval is reversed: its lower end must come first")
        return None

    return read(ends[0], -1), read(ends[1], 1)


def _resolve(given: Mapping[str, Expr]) -> dict[str, Expr]:
    """The parameters' values, where one may be written in terms of others."""
    values: dict[str, Expr] = {}
    while waiting := [name for name in given if name not in values]:
        ready = [name for name in waiting if not set(parameters(given[name])) & set(waiting)]
        if not ready:
            raise InputError(f"the parameter {waiting[0]!r} is defined in terms of itself")
        for name in ready:
            values[name] = bind_constant(given[name], values)
    return values
