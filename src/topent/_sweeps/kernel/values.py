"""Python arithmetic that writes LLVM instructions, and double-doubles made of it."""

from __future__ import annotations

from typing import TypeAlias

from llvmlite import ir

Real: TypeAlias = "Value | float"
# A number of 106 bits: the unevaluated sum of two doubles (Dekker, 1971).
Pair: TypeAlias = "tuple[Value, Value]"

_DOUBLE = ir.DoubleType()
_INTRINSICS = ("fabs", "floor", "fma", "sqrt", "minnum", "maxnum")


class Value:
    """A double, a vector of them, or the result of comparing such."""

    def __init__(self, builder: ir.IRBuilder, raw: ir.Value) -> None:
        self._builder, self.raw = builder, raw

    def _lower(self, other: Real) -> ir.Value:
        if isinstance(other, Value):
            return other.raw
        count = getattr(self.raw.type, "count", None)
        return ir.Constant(
            _DOUBLE if count is None else ir.VectorType(_DOUBLE, count), float(other)
        )

    def _emit(self, instruction: str, *args: Real, relation: str = "") -> Value:
        operands = [*([relation] if relation else []), *map(self._lower, args)]
        return Value(self._builder, getattr(self._builder, instruction)(*operands))

    def constant(self, number: float) -> Value:
        return Value(self._builder, self._lower(number))

    def call(self, name: str, *more: Real) -> Value:
        """A function of C's mathematical library, with this value as its first argument."""
        module, kind = self._builder.module, self.raw.type
        if name in _INTRINSICS:
            name = f"llvm.{name}." + ("f64" if kind == _DOUBLE else f"v{kind.count}f64")
        if name not in module.globals:
            declared = ir.Function(module, ir.FunctionType(kind, [kind] * (1 + len(more))), name)
            declared.attributes.add("readnone")
            declared.attributes.add("nounwind")
        operands = [self.raw, *map(self._lower, more)]
        return Value(self._builder, self._builder.call(module.globals[name], operands))

    def select(self, then: Real, otherwise: Real) -> Value:
        return self._emit("select", self, then, otherwise)

    def _is_zero(self, other: Real) -> bool:
        raw = self._lower(other)
        return isinstance(raw, ir.Constant) and raw == self._lower(0)

    # Literal zeros are common (a constant's slope), and LLVM may not drop them because of NaNs.
    def __add__(self, other: Real) -> Value:
        if self._is_zero(self) and isinstance(other, Value):
            return other
        return self if self._is_zero(other) else self._emit("fadd", self, other)

    def __mul__(self, other: Real) -> Value:
        if self._is_zero(self) or self._is_zero(other):
            return self.constant(0)
        return self._emit("fmul", self, other)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Value:
        return self if self._is_zero(self) else self._emit("fneg", self)

    def __sub__(self, other: Real) -> Value:
        return self + -other

    def __rsub__(self, other: Real) -> Value:
        return -self + other

    def __truediv__(self, other: Real) -> Value:
        return self._emit("fdiv", self, other)

    def __rtruediv__(self, other: Real) -> Value:
        return self._emit("fdiv", other, self)

    def __abs__(self) -> Value:
        return self.call("fabs")

    def __lt__(self, other: Real) -> Value:
        return self._emit("fcmp_ordered", self, other, relation="<")

    def __le__(self, other: Real) -> Value:
        return self._emit("fcmp_ordered", self, other, relation="<=")

    def __gt__(self, other: Real) -> Value:
        return self._emit("fcmp_ordered", self, other, relation=">")

    def __ge__(self, other: Real) -> Value:
        return self._emit("fcmp_ordered", self, other, relation=">=")

    def __and__(self, other: Value) -> Value:
        return self._emit("and_", self, other)

    def min(self, other: Real) -> Value:
        return self.call("minnum", other)

    def max(self, other: Real) -> Value:
        return self.call("maxnum", other)


def _normalised(high: Value, low: Value) -> Pair:
    total = high + low
    return total, low - (total - high)


def pair_sum(a: Value, a_low: Value, b: Value, b_low: Value) -> Pair:
    """The error is small beside |a| + |b|, though not beside a sum that cancels."""
    total = a + b
    from_b = total - a
    return _normalised(total, (a - (total - from_b)) + (b - from_b) + (a_low + b_low))


def pair_product(a: Value, a_low: Value, b: Value, b_low: Value) -> Pair:
    product = a * b
    return _normalised(product, a.call("fma", b, -product) + (a * b_low + a_low * b))


def pair_quotient(a: Value, a_low: Value, b: Value, b_low: Value) -> Pair:
    quotient = a / b
    return _normalised(quotient, ((-quotient).call("fma", b, a) + a_low - quotient * b_low) / b)
