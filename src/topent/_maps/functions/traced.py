"""Maps made of Python functions: by their formulas where those serve, and otherwise by samples."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from topent._errors import InputError, UnprovedError
from topent._maps.definitions import Definition
from topent._maps.parts import Parts
from topent._maps.template import Template


def build(definition: Definition, make: Callable[..., Parts], *maps: Parts) -> Parts:
    """The map ``make(*maps, template)``, where the template is the definition's.

    Its traced formula is used if that can be analysed, and agrees with the function at the points
    checked. Otherwise the function is sampled, and a note says why.
    """
    if definition.traced is None:
        return derive(partial(_with_template, make, definition.sampled), *maps)
    from topent._maps.functions.agreement import disagreement

    again = partial(_sample, definition, make, maps)

    try:
        parts = make(*maps, definition.traced)
    except (InputError, UnprovedError) as error:
        return again(refused(error))
    assert parts.given is not None
    assert parts.analysis is not None
    if parts.given.tree is None:
        return again("it is composed with a function that is sampled")
    # The new map with the functions back in the place of their formulas, to compare the two.
    start = len(maps[0].template("composed").stages) if maps else 0
    stages = list(parts.given.stages)
    stages[start : start + len(definition.sampled.stages)] = definition.sampled.stages
    sampled = replace(parts.given, stages=tuple(stages))
    if reason := disagreement(parts.given, sampled, parts.analysis):
        return again(reason)
    return replace(parts, untraced=again)


def derive(make: Callable[..., Parts], *maps: Parts) -> Parts:
    """The map ``make(*maps)``. If that fails on traced formulas, their functions are sampled."""
    if not any(each.untraced for each in maps):
        return make(*maps)
    again = partial(_from_samples, make, maps)
    try:
        parts = make(*maps)
    except (InputError, UnprovedError) as error:
        return again(refused(error))
    return parts if parts is maps[0] else replace(parts, untraced=again)


def refused(error: Exception) -> str:
    return f"its formula, in exact arithmetic, is refused ({error})"


def _with_template(make: Callable[..., Parts], template: Template, *maps: Parts) -> Parts:
    return make(*maps, template)


def _sample(
    definition: Definition, make: Callable[..., Parts], maps: tuple[Parts, ...], reason: str
) -> Parts:
    template = definition.rejected(reason).sampled
    template.check_unchanged()
    return _from_samples(partial(_with_template, make, template), maps, reason)


def _from_samples(make: Callable[..., Parts], maps: tuple[Parts, ...], reason: str) -> Parts:
    return make(*(each.untraced(reason) if each.untraced else each for each in maps))
