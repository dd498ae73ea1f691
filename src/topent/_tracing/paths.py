"""Running a function along each of its paths, and joining the results into one tree."""

import dis
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress

import numpy as np

from topent import _limits
from topent._exact.balls import approximate
from topent._formula.printing import show
from topent._formula.tree import Expr, X, parameter, parameters
from topent._formula.vocabulary import UNDEFINED, choose
from topent._tracing.constants import Constant
from topent._tracing.copies import Copier, Globals
from topent._tracing.tracers import PATH, Path, Tracer, UntraceableError, tree_of

# Each path is one run of the function. This allows a path for each branch of the largest map.
_MOST_PATHS = 512


def trace(function: Callable[..., object], arguments: Mapping[str, Expr]) -> Expr:
    """The tree of ``function(x, **arguments)``, in x and the names of the arguments.

    If the function needs an argument's value, as to count a loop, the fixed ones are put in.
    """
    fixed = {name: tree for name, tree in arguments.items() if not parameters(tree)}
    if fixed:
        with suppress(UntraceableError):
            return _trace(function, list(arguments), {})
    values = {name: Constant(approximate(tree), tree) for name, tree in fixed.items()}
    return _trace(function, [name for name in arguments if name not in fixed], values)


def _trace(function: Callable[..., object], names: list[str], values: Mapping[str, float]) -> Expr:
    def run() -> object:
        return copy(Tracer(X), **{name: Tracer(parameter(name)) for name in names}, **values)

    try:
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            copy = Copier().copy(function)
            tree = _explore(run)
            if _explore(run) is not tree:
                raise UntraceableError("it does not do the same at each call")
    except UntraceableError:
        raise
    except Exception as error:  # If the fault is the function's own, sampling will meet it too.
        raise UntraceableError(f"tracing it raised {type(error).__name__} ({error})") from None
    if len(show(tree)) > _limits.FORMULA_LENGTH:
        raise UntraceableError("its formula is too long")
    return tree


def _explore(run: Callable[[], object]) -> Expr:
    """The tree of all the function's paths, found depth first."""
    runs = 0

    def below(forced: list[bool]) -> Expr:
        """The tree of the paths whose first decisions go as ``forced``."""
        nonlocal runs
        runs += 1
        if runs > _MOST_PATHS:
            raise UntraceableError(f"it has more than {_MOST_PATHS} paths through its branches")
        path = Path(forced)
        tree = _follow(run, path)
        conditions, outcomes = list(path.decisions), list(path.decisions.values())
        for k in reversed(range(len(forced), len(conditions))):
            tree = choose(conditions[k], tree, below([*outcomes[:k], False]))
        return tree

    return below([])


def _follow(run: Callable[[], object], path: Path) -> Expr:
    """The result of one path. One that ends in `raise`, or returns nothing, has no value."""
    token = PATH.set(path)
    try:
        result = run()
        return UNDEFINED if result is None and path.decisions else tree_of(result)
    except Exception as error:
        if path.decisions and _is_deliberate(error):
            return UNDEFINED
        raise
    finally:
        PATH.reset(token)


def _is_deliberate(error: Exception) -> bool:
    """Whether a `raise` or an `assert` in the user's own code raised the error."""
    last = error.__traceback__
    assert last is not None
    while last.tb_next:
        last = last.tb_next
    instruction = dis.opname[last.tb_frame.f_code.co_code[last.tb_lasti]]
    return isinstance(last.tb_frame.f_globals, Globals) and instruction == "RAISE_VARARGS"
