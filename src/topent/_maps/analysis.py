"""From a template with no open parameters to its branches: proved if possible, else sampled."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from topent import _limits
from topent._errors import EscapeError, InputError, UndefinedError
from topent._exact.balls import approximate
from topent._exact.order import compare
from topent._exact.polynomials import coefficients
from topent._exact.roots import UnprovedError
from topent._exact.zeros import check_count, zeros
from topent._formula.calculus import derivative
from topent._formula.printing import show
from topent._formula.tree import ELEMENTARY, Expr, postorder
from topent._maps.branches import Partition, check_self_map, find_branches
from topent._maps.template import Template

if TYPE_CHECKING:
    from topent._maps.sampling import SampledPartition


class Analysis(NamedTuple):
    """``doubt`` says why nothing about this map can be certified, if that is so."""

    template: Template
    partition: Partition | SampledPartition
    doubt: str | None


def analyse(template: Template) -> Analysis:
    if template.low is None or template.high is None:
        return _analyse_unbounded(template)
    if compare(template.low, template.high) >= 0:
        raise InputError(
            f"the interval [{show(template.low)}, {show(template.high)}] is empty or reversed: "
            "its lower end must come first"
        )
    analysis = _analyse_bounded(template, template.low, template.high)
    if template.turning_points is not None:
        _check_given(template.turning_points, analysis.partition)
    return analysis


def _analyse_bounded(template: Template, low: Expr, high: Expr) -> Analysis:
    doubt = "a Python function can only be sampled; give a formula for a proof"
    landmarks = list(template.turning_points or ())
    if (tree := template.tree) is not None:
        if len(template.stages) > 3:
            _refuse_early(template, approximate(low), approximate(high))
        try:
            partition = find_branches(tree, low, high)
        except UnprovedError as error:
            doubt = f"{error}, so the map was sampled, which can miss a narrow feature"
            landmarks += _inner_extremes(tree, low, high)
        else:
            return Analysis(template, partition, _doubt_of_invariance(partition))
    from topent._maps.sampling import sample_branches

    a, b = approximate(low), approximate(high)
    given = {point for point in map(approximate, landmarks) if a < point < b}
    sampled = sample_branches(partial(template, values={}), [a, *sorted(given), b])
    return Analysis(template, sampled, doubt)


def _doubt_of_invariance(partition: Partition) -> str | None:
    try:
        check_self_map(partition)
    except UnprovedError as error:
        return f"{error}, so the map is not proved to stay in its interval"
    return None


def _inner_extremes(tree: Expr, low: Expr, high: Expr) -> list[Expr]:
    """Where a polynomial inside a function or a denominator turns: a spike would be there."""
    inner = [
        node.args[-1 if node.op == "div" else 0]
        for node in postorder(tree)
        if node.op in (*ELEMENTARY, "div", "pow")
    ]
    found: list[Expr] = []
    for each in dict.fromkeys(inner):
        if each.has_x and coefficients(each) is not None:
            with suppress(InputError):
                found += zeros(derivative(each), low, high) or ()
    return found[: _limits.TURNING_POINTS]


def _refuse_early(template: Template, low: float, high: float) -> None:
    """A high iterate's turning points are slow to find, but samples soon show far too many."""
    import numpy as np

    steps = np.diff(template(np.linspace(low, high, 1 << 15), {}))
    rises = steps[np.abs(steps) > 1e-6 * (high - low)] > 0
    check_count(int(np.count_nonzero(rises[1:] != rises[:-1])) // 2 - 2)


def _analyse_unbounded(template: Template) -> Analysis:
    from topent._maps.invariant import candidate_intervals, no_interval_error

    for low, high, doubt in candidate_intervals(template):
        try:
            analysis = analyse(replace(template, low=low, high=high))
        except (EscapeError, UndefinedError):
            continue
        return analysis._replace(doubt=analysis.doubt or doubt)
    raise no_interval_error()


def as_float(point: Expr | float) -> float:
    return approximate(point) if isinstance(point, Expr) else point


def _check_given(given: tuple[Expr, ...], partition: Partition | SampledPartition) -> None:
    """Given turning points guide the sampling, but are never taken on trust."""
    claimed, found = sorted(map(approximate, given)), [as_float(cut) for cut in partition.cuts]
    tolerance = 1e-3 * (as_float(partition.high) - as_float(partition.low))
    agree = len(claimed) == len(found) and all(
        abs(a - b) <= tolerance or _on_one_plateau(partition, a, b)
        for a, b in zip(claimed, found, strict=True)
    )
    if not agree:
        listed = ", ".join(f"{point:.6g}" for point in found[:20]) or "none"
        raise InputError(
            f"the turning points given are not the map's own, which are: {listed}; "
            "correct them or leave them out"
        )


def _on_one_plateau(partition: Partition | SampledPartition, a: float, b: float) -> bool:
    if isinstance(partition, Partition):
        return False
    import numpy as np

    return bool(np.ptp(partition.function(np.linspace(a, b, 9))) == 0)
