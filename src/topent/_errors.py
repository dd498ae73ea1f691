"""The errors: bad input, and steps that could not be proved."""

from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, ParamSpec, TypeVar

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

P = ParamSpec("P")
T = TypeVar("T")


class InputError(ValueError):
    """The input cannot be used. The message names the cause and, where there is one, the cure.

    Examples
    --------
    >>> import topent
    >>> try:
    ...     topent.IntervalMap("logistc")
    ... except topent.InputError as error:
    ...     print("logistic" in str(error))
    True
    """


class UndefinedError(InputError):
    """A formula has no finite real value somewhere."""


class EscapeError(InputError):
    """A map leaves its interval."""


class NotAMapError(InputError):
    """A Python function's value depends on more than the point."""


class LimitError(InputError):
    """The input is beyond one of the stated limits."""


class RefusedDataError(InputError):
    """Data show no interval map. ``x`` and ``y`` are the pairs, for a picture of the cause."""

    def __init__(self, reason: str, x: "NDArray[np.float64]", y: "NDArray[np.float64]") -> None:
        super().__init__(reason)
        self.x, self.y = x, y


class UnprovedError(ArithmeticError):
    """A step could not be proved within its budget. The input may be perfectly good."""


class UndecidedError(InputError):
    """The input is good, but the answer could not be decided within topent's budgets.

    It is a subclass of `InputError`, so that one ``except`` clause catches every refusal.

    Examples
    --------
    >>> import topent
    >>> try:
    ...     topent.lap_numbers(topent.IntervalMap.from_kneading("RLR"), 10)
    ... except topent.UndecidedError as error:
    ...     print(error)
    the symbols cannot be decided from number 4 on: the kneading word ends there
    """


def public(function: Callable[P, T]) -> Callable[P, T]:
    """Decorate a public function, so that an `UnprovedError` reaches users as `UndecidedError`."""

    @wraps(function)
    def reporting(*args: P.args, **keywords: P.kwargs) -> T:
        try:
            return function(*args, **keywords)
        except UnprovedError as error:
            raise UndecidedError(str(error)) from None

    return reporting
