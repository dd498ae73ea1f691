"""Vectors of LANES numbers as a Numba type.

A kernel written with these reads as the code for one map, and is vectorised by construction. No
operation mixes lanes, so a result cannot depend on which maps share its vector. A vector of pairs
(double-doubles) has the same operators as one of doubles, so one source serves both precisions.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, TypeAlias, cast

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, models, register_model
from numba.np.arrayobj import populate_array
from numpy.typing import NDArray

from topent._sweeps.kernel.values import Value, pair_product, pair_quotient, pair_sum

_HAS_AVX512 = "+avx512bw" in cpu_target.target_context.codegen().magic_tuple()[2]
# Four of the processor's registers: enough to keep it busy, and few enough not to spill.
LANES = 32 if _HAS_AVX512 else 16

# These types exist only in compiled code.
Vector: TypeAlias = Any
Vectors: TypeAlias = Any

_DOUBLES = ir.VectorType(ir.DoubleType(), LANES)
_LAYOUTS = {
    "mask": ir.VectorType(ir.IntType(1), LANES),
    "code": ir.VectorType(ir.IntType(16), LANES),
    "double": _DOUBLES,
    "pair": ir.ArrayType(_DOUBLES, 2),
}
_KIND_OF_ARRAY = {types.int16: "code", types.float64: "double", types.complex128: "pair"}


class _VectorType(types.Type):
    def __init__(self, kind: str) -> None:
        self.kind = kind
        super().__init__(f"Vector({kind})")


_MASK, _DOUBLE = _VectorType("mask"), _VectorType("double")
register_model(_VectorType)(lambda manager, t: models.PrimitiveModel(manager, t, _LAYOUTS[t.kind]))


def _parts(context: Any, builder: Any, value: Any, given: Any, kind: str) -> list[Value]:
    """The value as one vector of this kind, or two for a pair. A scalar fills every lane."""
    if not isinstance(given, _VectorType):
        layout = _LAYOUTS["code" if kind == "code" else "double"]
        scalar = context.cast(
            builder, value, given, types.int16 if kind == "code" else types.float64
        )
        first = builder.insert_element(layout(ir.Undefined), scalar, ir.IntType(32)(0))
        value = builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(0))
    elif given.kind == "pair":
        return [Value(builder, builder.extract_value(value, i)) for i in range(2)]
    elif given.kind == "code" and kind != "code":
        value = builder.sitofp(value, _DOUBLES)
    only = Value(builder, value)
    return [only, only.constant(0)] if kind == "pair" else [only]


def _define(function: Any, emit: Callable[..., Any], result: Any = None, masks: int = 0) -> None:
    """Teach Numba a function of vectors. Its operands, after the first ``masks``, are promoted to
    their widest kind, which is also the result's unless that is given."""

    def widest(args: Any) -> str:
        kinds = [arg.kind for arg in args[masks:] if isinstance(arg, _VectorType)]
        if result is _MASK and not _HAS_AVX512:
            # With no mask registers, it is cheaper to widen codes once than each mask of them.
            kinds.append("double")
        return max(kinds, key=list(_LAYOUTS).index, default="double")

    class Typing(AbstractTemplate):
        key = function

        def generic(self, args: Any, keywords: Any) -> Any:
            if any(isinstance(arg, _VectorType) for arg in args):
                return (result or _VectorType(widest(args)))(*map(types.unliteral, args))

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kinds = ["mask"] * masks + [widest(signature.args)] * (len(args) - masks)
        operands = [
            _parts(context, builder, *a) for a in zip(args, signature.args, kinds, strict=True)
        ]
        made = emit(builder, *operands)
        if not isinstance(made, list | tuple):
            return made
        return cgutils.pack_array(builder, [part.raw for part in made]) if made[1:] else made[0].raw

    infer_global(function, types.Function(Typing))
    lower_builtin(function, _VectorType, types.VarArg(types.Any))(lower)
    lower_builtin(function, types.Number, _VectorType)(lower)


def _compiled_only(emit: Callable[..., Any], result: Any = None, masks: int = 0) -> Any:
    def function(*args: Vector) -> Vector:
        raise TypeError("vectors exist only in compiled code")

    _define(function, emit, result, masks)
    return function


def _sum(_: Any, a: list[Value], b: list[Value]) -> Any:
    return pair_sum(*a, *b) if a[1:] else [a[0] + b[0]]


def _product(_: Any, a: list[Value], b: list[Value]) -> Any:
    return pair_product(*a, *b) if a[1:] else [a[0] * b[0]]


def _multiply_add(_: Any, a: list[Value], b: list[Value], c: list[Value]) -> Any:
    return pair_sum(*pair_product(*a, *b), *c) if a[1:] else [a[0].call("fma", b[0], c[0])]


def _comparison(relation: str) -> Callable[..., Any]:
    def emit(builder: Any, a: list[Value], b: list[Value]) -> Any:
        compare = builder.fcmp_ordered if a[0].raw.type == _DOUBLES else builder.icmp_signed
        return compare(relation, a[0].raw, b[0].raw)

    return emit


def _match(builder: Any, codes: list[Value], code: list[Value]) -> Any:
    same, opposite = (
        builder.icmp_signed("==", codes[0].raw, each)
        for each in (code[0].raw, builder.neg(code[0].raw))
    )
    if _HAS_AVX512:
        one, minus_one, zero = map(_DOUBLES, (1.0, -1.0, 0.0))
        return builder.select(same, one, builder.select(opposite, minus_one, zero))
    same, opposite = (builder.sext(mask, _LAYOUTS["code"]) for mask in (same, opposite))
    return builder.sitofp(builder.sub(opposite, same), _DOUBLES)


def _any(builder: Any, mask: list[Value]) -> Any:
    bits = builder.bitcast(mask[0].raw, ir.IntType(LANES))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


_define(operator.add, _sum)
_define(operator.sub, lambda _, a, b: _sum(_, a, [-part for part in b]))
_define(operator.mul, _product)
_define(operator.truediv, lambda _, a, b: pair_quotient(*a, *b) if a[1:] else [a[0] / b[0]])
_define(operator.neg, lambda _, a: [-part for part in a])
_define(abs, lambda _, a: [abs(a[0])], _DOUBLE)
_define(operator.and_, lambda builder, a, b: builder.and_(a[0].raw, b[0].raw))
_define(operator.or_, lambda builder, a, b: builder.or_(a[0].raw, b[0].raw))
_define(operator.invert, lambda builder, a: builder.not_(a[0].raw))
for _name, _relation in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _define(getattr(operator, _name), _comparison(_relation), _MASK)

where = _compiled_only(
    lambda _, m, a, b: [m[0].select(*ab) for ab in zip(a, b, strict=True)], masks=1
)
multiply_add = _compiled_only(_multiply_add)
# These four give doubles. A NaN in the first argument of `smaller` or `larger` gives the second.
rounded = _compiled_only(lambda _, a: a[:1], _DOUBLE)
filled = _compiled_only(lambda _, like, value: value[:1], _DOUBLE)
smaller = _compiled_only(lambda _, a, b: [(a[0] < b[0]).select(a[0], b[0])], _DOUBLE)
larger = _compiled_only(lambda _, a, b: [(a[0] > b[0]).select(a[0], b[0])], _DOUBLE)
square_root = _compiled_only(lambda _, a: [a[0].call("sqrt")], _DOUBLE)
to_code = _compiled_only(lambda b, a: b.fptosi(a[0].raw, _LAYOUTS["code"]), _VectorType("code"))
# match(codes, code) is 1 where they are equal, -1 where they are opposite, and otherwise 0.
match = _compiled_only(_match, _DOUBLE)
any_lane = _compiled_only(_any, types.boolean)


def _vectors(typing: Any, array: Any) -> Any:
    viewed = types.Array(
        _VectorType(_KIND_OF_ARRAY[array.dtype]), array.ndim - 1, "C", aligned=False
    )

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        source = context.make_array(array)(context, builder, args[0])
        view = context.make_array(viewed)(context, builder)
        shape, strides = (
            cgutils.unpack_tuple(builder, t)[:-1] for t in (source.shape, source.strides)
        )
        data = builder.bitcast(source.data, view.data.type)
        populate_array(view, data, shape, strides, itemsize=strides[-1], meminfo=None)
        return view._getvalue()

    return viewed(array), generate


# vectors(array) views an array from `allocate` as one of vectors. The array must outlive the view.
vectors = cast("Callable[[NDArray[Any]], Vectors]", intrinsic(_vectors))


def allocate(*shape: int, dtype: Any = float) -> NDArray[Any]:
    """Zeroed room for vectors, on a cache line. A complex type makes room for pairs."""
    size = math.prod(shape) * LANES * np.dtype(dtype).itemsize
    memory = np.zeros(size + 64, np.uint8)
    start = -memory.ctypes.data % 64
    return np.ndarray((*shape, LANES), dtype, memory, start)
