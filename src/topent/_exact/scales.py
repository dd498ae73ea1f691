"""Orders of growth as w tends to infinity: products of powers of w and log w, and exponentials."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cmp_to_key
from typing import NamedTuple, TypeVar

from flint import arb

from topent._exact.balls import ball
from topent._exact.order import sign
from topent._formula.tree import ONE, ZERO, Expr

T = TypeVar("T")


class Scale(NamedTuple):
    """w^power log(w)^logs log(log w)^log_logs exp(sum of c s), for (s, c) in ``exponent``.

    Each s outgrows log w and those after it, and no c is zero.
    """

    power: Expr = ZERO
    logs: Expr = ZERO
    log_logs: Expr = ZERO
    exponent: tuple[tuple[Scale, Expr], ...] = ()

    def times(self, other: Scale) -> Scale:
        sums = [(s, sum(cs, ZERO)) for s, cs in by_growth([*self.exponent, *other.exponent])]
        exponent = tuple((s, c) for s, c in sums if sign(c))
        power, logs, log_logs = (a + b for a, b in zip(self[:3], other[:3], strict=True))
        return Scale(power, logs, log_logs, exponent)

    def raised(self, p: Expr) -> Scale:
        """The scale to a power that is not zero."""
        power, logs, log_logs = (ZERO if each is ZERO else each * p for each in self[:3])
        return Scale(power, logs, log_logs, tuple((s, c * p) for s, c in self.exponent))

    def over(self, other: Scale) -> Scale:
        return self.times(other.raised(-ONE))

    @property
    def growth(self) -> int:
        """1 if the scale tends to infinity, -1 if it tends to zero, and 0 if it is 1."""
        if self.exponent:
            return sign(self.exponent[0][1])
        return sign(self.power) or sign(self.logs) or sign(self.log_logs)

    def values(self, log_start: arb) -> arb:
        """A ball that holds the values of a scale that does not grow, for all log w >= log_start.

        It is not finite if ``log_start`` is too small.
        """
        if not self.growth:
            return arb(1)
        if not self.exponent and not sign(self.power):
            return Scale(self.logs, self.log_logs).values(log_start.log())
        if not self.exponent and not sign(self.logs) and not sign(self.log_logs):
            return (ball(self.power) * log_start).exp().union(arb(0))
        if not log_start > arb(1).exp():
            return arb.nan()
        # The scale is exp(rate * lead). The ratio log(log w)/log w falls once log w is past e.
        ratio = (log_start.log() / log_start).union(arb(0))
        rate = ball(self.power) + ball(self.logs) * ratio + ball(self.log_logs) * ratio
        least_lead = log_start
        if self.exponent:
            lead = self.exponent[0][0]
            rate *= LOG.over(lead).values(log_start)
            rate += sum(ball(c) * s.over(lead).values(log_start) for s, c in self.exponent)
            least_lead = 1 / UNIT.over(lead).values(log_start).upper()
        if not (rate < 0 and least_lead.is_finite()):
            return arb.nan()
        # The exponent is held above -2^40, which only widens the ball, so that exp can take it.
        return max((rate.upper() * least_lead).upper(), arb(-(2**40))).exp().union(arb(0))


UNIT, W, LOG, LOG_LOG = Scale(), Scale(power=ONE), Scale(logs=ONE), Scale(log_logs=ONE)


def by_growth(pairs: Iterable[tuple[Scale, T]]) -> list[tuple[Scale, list[T]]]:
    """The items gathered under their scales, with the fastest scale first."""

    def order(a: tuple[Scale, T], b: tuple[Scale, T]) -> int:
        return 0 if a[0] == b[0] else b[0].over(a[0]).growth

    groups: list[tuple[Scale, list[T]]] = []
    for pair in sorted(pairs, key=cmp_to_key(order)):
        if not groups or order((groups[-1][0], pair[1]), pair):
            groups.append((pair[0], []))
        groups[-1][1].append(pair[1])
    return groups
