"""What `solve` returns."""

from dataclasses import dataclass
from typing import Literal

from flint import fmpq

from topent._methods.result import fixed, outward


@dataclass(frozen=True, kw_only=True, repr=False)
class Solution:
    """An interval of parameters, as listed by `Solutions`. ``float(solution)`` is its ``value``."""

    value: float
    lower: float
    upper: float
    decimal: str
    decimal_lower: str
    decimal_upper: str
    word: str | None
    rising: bool | None

    def __float__(self) -> float:
        return self.value

    def __repr__(self) -> str:
        label = self.word or ("h rises" if self.rising else "h falls")
        return f"[{self.decimal_lower}, {self.decimal_upper}]  {label}"


@dataclass(frozen=True, kw_only=True, repr=False)
class Solutions:
    """The answer of `solve`, which describes the attributes."""

    parameter: str
    solutions: tuple[Solution, ...]
    complete: bool
    certified: bool
    status: Literal["converged", "not-converged"]
    map: str
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        count = len(self.solutions)
        standing = ["proved"] if count else []
        standing += ["the list is complete" if self.complete else "there may be others"]
        if not count:
            standing = ["proved" if self.complete else "there may be some"]
        standing += [] if self.status == "converged" else ["not converged"]
        found = f"{count or 'no'} solution{'s' * (count > 1)}{'' if self.complete else ' found'}"
        lines = (f"{self.parameter} in {each}" for each in self.solutions)
        return "\n".join([f"{found} ({', '.join(standing)})", *lines, *self.notes])


def decimal(value: fmpq, places: int, rounding: Literal["floor", "round", "ceil"] = "round") -> str:
    """A rational of either sign as a decimal with this many places."""
    units = getattr(value * 10**places, rounding)()
    return ("-" if units < 0 else "") + fixed(fmpq(abs(units), 10**places), places)


def solution(
    lower: fmpq, upper: fmpq, places: int, word: str | None = None, rising: bool | None = None
) -> Solution:
    middle = (lower + upper) / 2
    return Solution(
        value=int(middle.p) / int(middle.q),
        lower=outward(lower, -1),
        upper=outward(upper, 1),
        decimal=decimal(middle, places),
        decimal_lower=decimal(lower, places, "floor"),
        decimal_upper=decimal(upper, places, "ceil"),
        word=word,
        rising=rising,
    )
