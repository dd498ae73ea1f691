"""Check a certificate of entropy bounds, by the steps of certificates.md: python check.py FILE.

A number is an exact rational (fmpq) or a ball (arb). A comparison with a ball, even `!=`, is true
only if it holds for every number in the ball. So each test asks for what must be proved.
"""

import json
import operator
import re
import sys
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from contextlib import suppress
from itertools import accumulate, pairwise, product
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from flint import arb, ctx, fmpq, fmpz

MAX_BYTES, MAX_CHARACTERS, MAX_NODES, MAX_TERMS, MAX_ORDER = 2**24, 40_000, 10_000, 200_000, 4
MAX_BRANCHES, MAX_CELLS, MAX_VERTICES, MAX_EXPONENT = 1_000, 100_000, 100_000, 10_000
MAX_PRECISION, MAX_SYMBOLS, MAX_WORK, MAX_BALL = 2**16, 2 * 10**6, 10**8, arb(2) ** 4096
Number: TypeAlias = Any  # fmpq or arb
ARITHMETIC = {"add": operator.add, "sub": operator.sub, "mul": operator.mul}
# Each function, with the one rational point at which its value is rational, and that value.
FUNCTIONS = {"exp": (0, 1), "log": (1, 0), "cos": (0, 1), "cosh": (0, 1), "acos": (1, 0)}
FUNCTIONS |= dict.fromkeys(["sin", "tan", "sinh", "tanh", "asin", "atan"], (0, 0))
# Up to sign, f'(u) is a power of a function of u, of 1 + u^2 ("add") or of 1 - u^2 ("sub").
SLOPES = {"exp": ("exp", "1"), "sin": ("cos", "1"), "cos": ("sin", "1"), "tan": ("cos", "-2")}
SLOPES |= {"sinh": ("cosh", "1"), "cosh": ("sinh", "1"), "tanh": ("cosh", "-2")}
SLOPES |= {"asin": ("sub", "-1/2"), "acos": ("sub", "-1/2"), "atan": ("add", "-1")}
INFIX = {"add": "+", "sub": "-", "mul": "*", "div": "/", "pow": "^"}
SWITCHES = {"abs": 1, "sign": 1, "floor": 1, "min": 2, "max": 2, "where": 3}
ARITY = {"x": 0, "pi": 0, "number": 1, "neg": 1} | SWITCHES
ARITY |= dict.fromkeys(FUNCTIONS, 1) | dict.fromkeys(INFIX, 2)
ZERO, ONE, TWO, X, PI = range(5)  # the first terms of every map


class Refusal(Exception):
    """The certificate is not proved. The text names the step."""


class Undefined(Refusal):
    """A value is not proved to exist."""


class Words(NamedTuple):
    directions: list[int]  # of each symbol
    words: list[tuple[list[int], list[int]]]  # of each symbol's left and right end


def require(condition: object, failure: str) -> None:
    if not condition:
        raise Refusal(failure)


def working_precision(bits: int) -> Any:
    return ctx.workprec(sized(bits, int, 16, MAX_PRECISION, "precision"))


def fields(value: Any, keys: str) -> list[Any]:
    require(type(value) is dict and set(value) == set(keys.split()), f"format: need keys {keys}")
    return [value[key] for key in keys.split()]


def sized(value: Any, kind: Any, least: int, most: int, name: str) -> Any:
    valid = type(value) is kind and least <= (value if kind is int else len(value)) <= most
    require(valid, f"format: {name} must be of type {kind.__name__} and size {least} to {most}")
    return value


def rational(text: Any) -> fmpq:
    sized(text, str, 1, MAX_CHARACTERS, "a number in a string")
    valid = re.fullmatch(r"-?(0|[1-9][0-9]*)(/[1-9][0-9]*|\.[0-9]+)?", text)
    require(valid, f"format: {text[:40]!a} is not an integer, p/q or a plain decimal")
    digits, places = text.replace(".", "").split("/"), len(text.partition(".")[2])
    return fmpq(*map(fmpz, digits)) / fmpz(10) ** places


def load(path: str | Path) -> object:
    def unique(pairs: list[tuple[str, object]]) -> dict[str, object]:
        require(len(dict(pairs)) == len(pairs), "format: a key is repeated")
        return dict(pairs)

    try:
        with Path(path).open("rb") as file:
            data = file.read(MAX_BYTES + 1)
        require(len(data) <= MAX_BYTES, "limit: the file is too large")
        return json.loads(data.decode(), object_pairs_hook=unique)
    except (OSError, ValueError, RecursionError) as error:
        raise Refusal(f"format: cannot read the file: {error}") from None


def sign_of(value: Number) -> int | None:
    return 1 if value > 0 else -1 if value < 0 else 0 if value == 0 else None


def hull(a: Number, b: Number) -> Number:
    return a if a == b else arb(a).union(arb(b))


def behind(value: Number, side: int) -> fmpq:
    """A rational that is at most the value if side is 1, and at least it if side is -1."""
    if type(value) is fmpq:
        return value
    ball = value + arb(0, (1, -2 * ctx.prec))  # a radius of 2^(-2 prec) keeps the denominator small
    return fmpq((ball.lower() if side > 0 else ball.upper()).fmpq())


def bounded(value: Number) -> Number:
    if type(value) is fmpq:
        return value if value.height_bits() <= ctx.prec else arb(value)
    if not abs(value) < MAX_BALL:
        raise Undefined("domain: a value is undefined or too large")
    return value


def apply(op: str, u: Number, v: Number) -> Number:
    """One operation. A function ignores v, and "ipow" is a power with a fixed integer exponent."""
    if op in ARITHMETIC:
        return fmpq(0) if op == "mul" and (u == 0 or v == 0) else bounded(ARITHMETIC[op](u, v))
    if op == "div" and v != 0:
        return fmpq(0) if u == 0 else bounded(u / v)
    if op == "ipow" and (u != 0 or v > 0):
        if type(u) is fmpq and (u.height_bits() - 1) * abs(v) <= ctx.prec:
            return bounded(u ** int(v))
        return bounded(arb(u) ** int(v) if u != 0 else arb(0, u.abs_upper() ** int(v)))
    if op == "pow" and (u > 0 or (u == 0 and v > 0)):
        return fmpq(0) if u == 0 else fmpq(1) if u == 1 or v == 0 else bounded(arb(u) ** arb(v))
    if op in FUNCTIONS:
        return fmpq(FUNCTIONS[op][1]) if u == FUNCTIONS[op][0] else bounded(getattr(arb(u), op)())
    raise Undefined("domain: a quotient or a power is not proved to be defined")


class Map:
    """Step 2. The nodes, and a table of terms: formulas (op, u, v) that have no switches."""

    def __init__(self, document: object, precision: int) -> None:
        nodes, *roots = fields(document, "nodes formula low high")
        self.nodes, self.has_x = sized(nodes, list, 1, MAX_NODES, "nodes"), list[bool]()
        self.roots = [sized(k, int, 0, len(nodes) - 1, "formula, low or high") for k in roots]
        self.terms = [(op, ZERO, ZERO) for op in ("0", "1", "2", "x", "pi")]
        self.known: dict[object, int] = {fmpq(0): ZERO, fmpq(1): ONE, fmpq(2): TWO}
        self.programs, self.slopes, self.leaves = dict[int, Any](), {X: ONE}, dict[int, int]()
        with working_precision(precision):
            self.work, self.cost = 0, 1 + precision // 512 + precision**2 // 2**24
            self.constants: dict[int, Number] = {k: fmpq(k) for k in range(3)} | {PI: arb.pi()}
            for i, node in enumerate(nodes):
                op, *args = sized(node, list, 1, 4, "a node")
                require(type(op) is str and ARITY.get(op) == len(args), f"format: node {i}")
                if op in ("x", "pi", "number"):  # a leaf has the same term on every branch
                    self.leaves[i] = {"x": X, "pi": PI}.get(op) or self.number(rational(args.pop()))
                args = [sized(k, int, 0, i - 1, f"an argument of node {i}") for k in args]
                self.has_x.append(op == "x" or any(self.has_x[k] for k in args))
            require(not any(self.has_x[k] for k in roots[1:]), "format: an end depends on x")
            self.low, self.high = (self.constants[Branch(self, 0, {}, [], k).term] for k in (1, 2))
            require(behind(self.low, -1) < behind(self.high, 1), "interval: need low < high")

    def spend(self, operations: int) -> None:
        self.work += operations * self.cost
        require(self.work <= MAX_WORK and len(self.terms) <= MAX_TERMS, "limit: too much work")

    def number(self, value: fmpq) -> int:
        if value not in self.known:
            self.known[value] = len(self.terms)
            self.constants[len(self.terms)] = bounded(value)
            self.terms.append(("number", ZERO, ZERO))
        return self.known[value]

    def term(self, op: str, u: int, v: int = ZERO) -> int:
        """The term op(u, v), or one that equals it wherever it is defined."""
        self.spend(2)
        if op == "pow" and isinstance(exponent := self.constants.get(v), fmpq) and exponent.q == 1:
            require(abs(exponent) <= MAX_EXPONENT, "limit: an exponent is too large")
            op = "ipow"
        u, v = (v, u) if op in ("add", "mul") and u < v else (u, v)  # ZERO and ONE go last
        if (op in ("add", "sub") and v == ZERO) or (op in ("mul", "ipow") and v == ONE):
            return u
        if op in ("mul", "ipow") and v == ZERO:
            return ZERO if op == "mul" else ONE
        if (op, u, v) not in self.known:
            if u in self.constants and v in self.constants:
                self.spend(10)
                value = apply(op, self.constants[u], self.constants[v])
                if type(value) is fmpq:
                    return self.number(value)
                self.constants[len(self.terms)] = value
            self.known[op, u, v] = len(self.terms)
            self.terms.append((op, u, v))
        return self.known[op, u, v]

    def program(self, term: int) -> Any:
        """A term's constants with their values, and its operations, each after its arguments."""
        if term not in self.programs:
            parts, new = set(), {term}
            while new:
                parts |= new
                new = {k for i in new if i not in self.constants for k in self.terms[i][1:]} - parts
            self.spend(10 * len(parts))
            constants = {i: self.constants[i] for i in parts if i in self.constants}
            self.programs[term] = constants, sorted(parts - {X, *constants})
        return self.programs[term]

    def value(self, term: int, x: Number) -> Number:
        values = self.program(term)[0] | {X: bounded(x)}
        for i in self.program(term)[1]:
            op, u, v = self.terms[i]
            self.spend(2 if op in ARITHMETIC else 9)
            values[i] = apply(op, values[u], values[v])
        return values[term]

    def sign_at(self, term: int, x: Number) -> int | None:
        with suppress(Undefined):
            return sign_of(self.value(term, x))
        return None

    def derivative(self, term: int) -> int:
        for i in [] if term in self.slopes else self.program(term)[1]:
            self.slopes[i] = self.slopes[i] if i in self.slopes else self.chain_rule(i)
        return self.slopes.get(term, ZERO)

    def chain_rule(self, w: int) -> int:
        (op, u, v), t = self.terms[w], self.term
        du, dv = self.slopes.get(u, ZERO), self.slopes.get(v, ZERO)  # a constant has no entry
        if op in ARITHMETIC:
            return t("add", t("mul", du, v), t("mul", u, dv)) if op == "mul" else t(op, du, dv)
        if op in ("div", "log"):
            return t("div", du, u) if op == "log" else t("div", t("sub", du, t("mul", w, dv)), v)
        if op in ("pow", "ipow"):
            by_base = t("mul", t("mul", v, t("pow", u, t("sub", v, ONE))), du)
            return t("add", by_base, t("mul", t("mul", w, t("log", u)), dv) if dv != ZERO else ZERO)
        name, power = SLOPES[op]
        base = t(name, ONE, t("pow", u, TWO)) if name in ARITHMETIC else t(name, u)
        outer = t("pow", base, self.number(rational(power)))
        return t("mul", t("sub", ZERO, outer) if op in ("cos", "acos") else outer, du)

    def scaled(self, term: int, end: fmpq, far: fmpq, order: int = 0) -> tuple[Number, Number]:
        """(g, c) such that the term is in d^g * c between end and far, at distance d from end."""
        (constants, steps), width = self.program(term), abs(far - end)
        forms, side = {i: (fmpq(0), c) for i, c in constants.items()}, (far - end) / width
        forms[X] = (fmpq(1), side) if end == 0 else (fmpq(0), hull(end, far))

        def ball(g: Number, c: Number) -> Number:  # undefined unless g >= 0
            return c if g == 0 else c * hull(apply("pow", fmpq(0), g), apply("pow", width, g))

        for i in steps:
            self.spend(20)
            op, u, v = self.terms[i]
            (g, b), (h, c) = forms[u], forms[v]
            if op in ("mul", "div"):
                g, c = g + h if op == "mul" else g - h, apply(op, b, c)
            elif op in ("pow", "ipow") and v in self.constants:
                g, c = g * c, apply(op, b, c)
            elif op in ("add", "sub") and (u == ZERO or h < g):
                g, c = h, apply(op, b if u == ZERO else ball(g - h, b), c)
            elif op in ("add", "sub"):
                drop = fmpq(0) if g <= h else fmpq(1, 16)  # for exponents that balls cannot order
                g, c = g - drop, apply(op, ball(drop, b), ball(h - g + drop, c))
            else:
                g, c = fmpq(0), apply(op, ball(g, b), ball(h, c))
            if sign_of(c) is None and order < 2 and self.sign_at(i, end) == 0:
                with suppress(Undefined):  # a term that vanishes is the integral of its derivative
                    h, b = self.scaled(self.derivative(i), end, far, order + 1)
                    g, c = (h + 1, side * b / (h + 1)) if h > -1 else (g, c)
            forms[i] = bounded(g), c
        return forms[term]

    def sign(self, term: int, a: fmpq, b: fmpq, order: int = 0) -> int | None:
        """The one sign, if proved, that a term has on all of (a, b), where it must be smooth."""
        if (sign := self.sign_at(term, hull(a, b))) is not None:
            return sign
        for end, far in (a, b), (b, a):
            with suppress(Undefined):
                if (sign := sign_of(self.scaled(term, end, far, order)[1])) is not None:
                    return sign
        first, last = self.sign_at(term, a), self.sign_at(term, b)
        if order >= (MAX_ORDER if 0 in (first, last) else 2):
            return None
        slope = self.sign(self.derivative(term), a, b, order + 1)
        if not slope:
            return first if slope == 0 else None
        return slope if first in (0, slope) else -slope if last in (0, -slope) else None

    def describe(self) -> list[str]:
        """The map as text. A part that is shared or long is named after its node."""
        uses, texts, lines = Counter(self.roots), dict[int, str](), []
        for i in reversed(range(len(self.nodes))):
            uses.update(self.nodes[i][1:] if uses[i] and i not in self.leaves else [])
        for i in sorted(uses):
            op, *args = self.nodes[i]
            parts = args if op == "number" else [texts[k] for k in args]
            text = f"{op}({', '.join(parts)})" if parts else op
            if op in INFIX or op == "neg":
                text = f"(-{parts[0]})" if op == "neg" else f"({parts[0]} {INFIX[op]} {parts[1]})"
            elif op == "number":
                text = f"({args[0]})" if re.search("[-/]", args[0]) else args[0]
            texts[i] = f"n{i}" if len(text) > (12 if uses[i] > 1 else 200) else text
            lines += [f"n{i} = {text}"] if texts[i] != text else []
        formula, low, high = (texts[k] for k in self.roots)
        return [*lines, f"f(x) = {formula}", f"interval: [{low}, {high}]"]


class Branch:
    """Step 3. The formula (or, with root 1 or 2, an end of the interval) with fixed switches."""

    def __init__(self, map: Map, direction: int, cases: dict[int, int], points: Any, root: int = 0):
        self.map, self.direction, self.cases, self.points = map, direction, cases, points
        self.domains, self.tests = list[tuple[int, set[int]]](), list[tuple[int, set[int]]]()
        terms, stack = dict(map.leaves), [map.roots[root]]
        while map.roots[root] not in terms:
            map.spend(2)
            op, *args = map.nodes[i := stack.pop()]
            if op == "where" and args[0] in terms:  # only the arm that is taken
                args = [args[0], args[1 if self.case(i, terms[args[0]]) < 0 else 2]]
            if missing := [k for k in args if k not in terms]:
                stack += [i, missing[0]]
            else:
                terms[i] = self.resolve(i, op, *(terms[k] for k in args))
        self.term, self.slope = terms[map.roots[root]], map.derivative(terms[map.roots[root]])

    def case(self, i: int, test: int) -> int:
        if self.map.has_x[i]:
            require(i in self.cases, f"cases: switch {i} has no case")
            return self.cases[i]
        value, floor = self.map.constants[test], self.map.nodes[i][0] == "floor"
        case: Any = behind(value, 1).floor() if floor else sign_of(value)
        require(value < case + 1 if floor else case is not None, f"cases: {i} cannot be decided")
        return int(case)

    def resolve(self, i: int, op: str, u: int, v: int = ZERO) -> int:
        map, t = self.map, self.map.term
        if op == "floor":
            k = fmpq(self.case(i, u))
            self.add_test(t("sub", u, map.number(k)), {0, 1})
            self.add_test(t("sub", u, map.number(k + 1)), {-1})
            return map.number(k)
        if op in SWITCHES:
            test = t("sub", u, v) if op in ("min", "max") else u
            case = self.case(i, test)
            self.add_test(test, {case})
            if op in ("abs", "sign"):
                return t("mul", map.number(fmpq(case)), u if op == "abs" else ONE)
            return v if op == "where" or (case < 0) == (op == "max") else u
        w = t("sub", ZERO, u) if op == "neg" else t(op, u, v)
        whole = op == "pow" and type(power := map.constants.get(v)) is fmpq and power.q == 1
        if op == "div" or (whole and map.constants[v] < 0):
            self.domains.append((v if op == "div" else u, {-1, 1}))
        elif op in ("log", "pow") and not whole and w not in map.constants:
            self.domains.append((u, {1}))
        elif op == "tan":
            self.domains.append((t("cos", u), {-1, 1}))
        elif op in ("asin", "acos") and w not in map.constants:  # a constant is already evaluated
            self.domains.append((t("sub", ONE, t("pow", u, TWO)), {1}))
        return w

    def add_test(self, test: int, signs: set[int]) -> None:
        op, u, v = self.map.terms[test]
        if op == "sub" and u < v:  # so that u - v and v - u are one test
            test, signs = self.map.term("sub", v, u), {-sign for sign in signs}
        self.tests.append((test, signs))

    def check_signs(self, a: fmpq, b: fmpq, step: str, skip: int | None, monotone: bool) -> None:
        """The domains, inner ones first, make all terms smooth. The tests then make f = `term`."""
        for term, signs in self.domains + [test for test in self.tests if test[0] != skip]:
            require(self.map.sign(term, a, b) in signs, f"{step}: a domain or a case is not proved")
        holds = not monotone or self.map.sign(self.slope, a, b) == self.direction
        require(holds, f"{step}: the direction is not proved")

    def check_cell(self, a: fmpq, b: fmpq) -> None:
        step = f"cell from {arb(a).str(10, radius=False)}"
        require(a < b, f"{step}: the points must increase")
        self.check_signs(a, b, step, skip=None, monotone=True)
        for end in a, b:  # a term is continuous wherever it has a value
            self.map.value(self.term, end)


def check_zone(left: Branch, right: Branch, a: fmpq, b: fmpq) -> None:
    map, after, step = left.map, dict(right.tests), f"zone from {arb(a).str(10, radius=False)}"
    require(a < b, f"{step}: the branches overlap")
    test = next((g for g, signs in left.tests if g in after and not signs & after[g]), None)
    for branch, end, side in (left, a, -1), (right, b, 1):
        branch.check_signs(a, b, step, skip=test, monotone=test is not None)
        if test is None:  # both formulas are f on the whole zone
            holds = branch.direction and map.sign_at(branch.slope, end) in (0, branch.direction)
            require(holds, f"{step}: the slope at an end is not proved")
        else:
            sign = side * (map.sign(map.derivative(test), a, b) or 0)
            holds = sign and all(sign in signs for g, signs in branch.tests if g == test)
            require(holds, f"{step}: the test is not proved to cross once")
    require(test is not None or map.sign(map.derivative(left.slope), a, b), f"{step}: f'' may be 0")


def read_branches(map: Map, document: object) -> list[Branch]:
    switches = {str(i): i for i, node in enumerate(map.nodes) if node[0] in SWITCHES}
    branches, cells = [], 0
    for entry in sized(document, list, 1, MAX_BRANCHES, "branches"):
        direction, cases, points = fields(entry, "direction cases points")
        require(type(cases) is dict, "format: cases must be an object")
        for key, case in cases.items():
            require(key in switches and map.has_x[switches[key]], "format: a case has no switch")
            most = 10**18 if map.nodes[switches[key]][0] == "floor" else 1
            sized(case, int, -most, most, "a case")
        points = [rational(p) for p in sized(points, list, 2, MAX_CELLS - cells + 1, "points")]
        cells, cases = cells + len(points) - 1, {int(key): case for key, case in cases.items()}
        branches.append(Branch(map, sized(direction, int, -1, 1, "direction"), cases, points))
    return branches


def trace(directions: list[int], depth: int, step: Any) -> Words:
    """step(j, side, x) gives the next symbol and point. The point None is the end of symbol j."""
    words = [([j], [j]) for j in range(len(directions))]
    for left, right in words:
        for word, side, x in (left, 1, None), (right, -1, None):
            with suppress(Undefined):
                while directions[word[-1]] and len(word) < depth:
                    (j, x), side = step(word[-1], side, x), side * directions[word[-1]]
                    word.append(j)
    return Words(directions, words)


def inner_words(map: Map, branches: list[Branch], margin: fmpq, depth: int) -> Words:
    require(margin >= 0, "lower bound: the margin is negative")
    low, high = behind(map.low, -1), behind(map.high, 1)
    edges, directions = [], [0]  # symbol j lies between edges j - 1 and j
    for branch in branches:
        a = min(max(branch.points[0] + margin, low), high)
        b = max(min(branch.points[-1] - margin, high), a)
        edges += [a, b]
        directions += [branch.direction if a < b else 0, 0]

    def step(j: int, side: int, x: Number) -> tuple[int, Number]:
        y = map.value(branches[j // 2].term, edges[j - (side > 0)] if x is None else x)
        k = (bisect_right if side * directions[j] > 0 else bisect_left)(edges, y)
        if type(y) is fmpq or ((k == 0 or edges[k - 1] < y) and (k == len(edges) or y < edges[k])):
            return k, y
        raise Undefined("a ball cannot be placed")

    return trace(directions, depth, step)


def jumps_and_rises(words: Words, t: fmpq, weights: list[fmpq], skip: Any) -> tuple[Any, Any]:
    """The jump at each cut, and the least rise for each symbol and side, without skipped words."""
    directions, last = words.directions, len(words.directions) - 1
    require(0 < t < 1 and len(weights) == last + 1, "verdict: need 0 < t < 1 and all the weights")
    ratio, a, bound = arb(t), [arb(w) for w in weights], arb(max(map(abs, weights)) / (1 - t))
    ends, peaks = dict[tuple[int, int], Number](), dict[tuple[int, int], Number]()
    for j, start in [germ for germ in product(range(last + 1), (1, -1)) if germ not in skip]:
        word, u = words.words[j][start < 0], -bound
        sides = accumulate((directions[k] for k in word[:-1]), operator.mul, initial=start)
        for k, side in reversed(list(zip(word, sides, strict=True))):
            u = side * a[k] + (ratio * u if directions[k] else 0)
            peaks[k, side] = u.max(peaks.get((k, side), u))
        ends[j, start] = u
    rises = [-u - ends[k, -side] for (k, side), u in peaks.items() if (k, -side) in ends]
    return [ends[j, -1] + ends[j + 1, 1] for j in range(last)], rises


def check_lower(words: Words, t: fmpq, weights: list[fmpq]) -> None:
    jumps, rises = jumps_and_rises(words, t, weights, skip=[])
    require(all(jump > 0 for jump in jumps), "lower bound: a jump is not positive")
    require(any(rise < 0 for rise in rises), "lower bound: no rise is negative")


class Outer:
    """Step 5. The outer germ (x, side) stands for the points y with side * (y - x) > 0."""

    def __init__(self, map: Map, branches: list[Branch]) -> None:
        self.map, self.branches = map, branches
        self.starts, self.stops = ([branch.points[k] for branch in branches] for k in (0, -1))
        self.low = max(behind(map.low, 1), self.starts[0])
        self.high = min(behind(map.high, -1), self.stops[-1])

    def place(self, value: Number, side: int) -> tuple[int, fmpq]:
        """The first branch that may hold a point of the germ, and the germ moved out into it."""
        x = min(max(behind(value, side), self.low), self.high)
        j = bisect_right(self.starts, x) - 1 if side > 0 else bisect_left(self.stops, x)
        return j, min(max(x, self.starts[j]), self.stops[j])

    def image(self, j: int, side: int, x: fmpq | None = None) -> Number:
        """Branch j's value at x, or else at its left (side 1) or right end, with the zone there."""
        a, b = self.starts[j], self.stops[j]
        if x is None and side > 0:
            x = min(self.low, b) if a <= self.low else hull(self.stops[j - 1], a)
        elif x is None:
            x = max(self.high, a) if b >= self.high else hull(b, self.starts[j + 1])
        return self.map.value(self.branches[j].term, x)


def outer_words(map: Map, branches: list[Branch], depth: int) -> Words:
    outer, signs = Outer(map, branches), [branch.direction for branch in branches]
    return trace(signs, depth, lambda j, s, x: outer.place(outer.image(j, s, x), s * signs[j]))


def check_upper(words: Words, t: fmpq, weights: list[fmpq]) -> None:
    jumps, rises = jumps_and_rises(words, t, weights, skip=[(0, 1), (len(weights) - 1, -1)])
    kappa = min((arb(jump).lower() for jump in jumps), default=arb(1))
    require(kappa > 0, "upper bound: a jump is not positive")
    require(all(rise >= -kappa / 2 for rise in rises), "upper bound: a rise is too negative")


def check_grid(map: Map, branches: list[Branch], grid: fmpq) -> None:
    require(grid > 0 and grid.height_bits() <= ctx.prec, "grid: not positive, or too many bits")
    outer, signs = Outer(map, branches), [branch.direction for branch in branches]

    def vertex(j: int, x: fmpq | None, y: fmpq | None) -> tuple[int, fmpq, fmpq]:
        """Step 6. The part of branch j from x to y, named by the ends of its rounded image."""
        p, q = (outer.image(j, 1, x), outer.image(j, -1, y))[:: signs[j]]
        return j, (behind(p, 1) / grid).floor() * grid, (behind(q, -1) / grid).ceil() * grid

    def successors(_: int, p: fmpq, q: fmpq) -> list[tuple[int, fmpq, fmpq]]:
        (i, x), (k, y) = outer.place(p, 1), outer.place(q, -1)
        map.spend(20 * abs(k - i + 1))
        parts = range(i, k + 1) if q > outer.low and p < outer.high else []
        return [vertex(j, x if j == i else None, y if j == k else None) for j in parts if signs[j]]

    check_cycles([vertex(j, None, None) for j, sign in enumerate(signs) if sign], successors)


def check_cycles(first: list[Any], successors: Any) -> None:
    """No two cycles share a vertex. Kosaraju's two searches label the strong components."""
    graph, sources, finished, label = dict[Any, Any](), defaultdict(list), [], {}
    stack = [(v, False) for v in first]
    while stack:
        v, done = stack.pop()
        if done:
            finished.append(v)
        elif v not in graph:
            require(len(graph) < MAX_VERTICES, "limit: the grid's graph has too many vertices")
            graph[v] = successors(*v)
            stack += [(v, True)] + [(w, False) for w in graph[v]]
            for w in graph[v]:
                sources[w].append(v)
    for root in reversed(finished):
        for v in (reached := [root]):
            if v not in label:
                label[v] = root
                reached += sources[v]
    for v, row in graph.items():
        require(sum(label[w] == label[v] for w in row) < 2, "grid: two cycles share a vertex")


def check_slope(branches: list[Branch]) -> None:
    for j, branch in enumerate(branches):
        map, before, after = branch.map, branches[max(j - 1, 0) : j], branches[j + 1 : j + 2]
        points = [b.points[-1] for b in before] + branch.points + [b.points[0] for b in after]
        for term in map.term("sub", ONE, branch.slope), map.term("add", ONE, branch.slope):
            holds = all(a == b or map.sign(term, a, b) in (0, 1) for a, b in pairwise(points))
            require(holds, f"slope: |f'| <= 1 is not proved on branch {j}")


def read_verdict(proof: object, keys: str, size: int) -> tuple[fmpq, list[fmpq], int]:
    t, weights, depth = fields(proof, keys)[:3]
    weights = [rational(weight) for weight in sized(weights, list, size, size, "weights")]
    return rational(t), weights, sized(depth, int, 1, MAX_SYMBOLS // size, "depth")


def check(document: object) -> str:
    keys = "format_version map lower upper precision branches lower_proof upper_proof"
    version, source, lower, upper, precision, entries, below, above = fields(document, keys)
    sized(version, int, 1, 1, "format_version")
    least, most = rational(lower), rational(upper)
    require(0 <= least <= most and "/" not in lower + upper, "format: need 0 <= lower <= upper")
    with working_precision(precision):
        map = Map(source, precision)
        branches = read_branches(map, entries)
        covers = branches[0].points[0] <= map.low and branches[-1].points[-1] >= map.high
        require(covers, "interval: the branches do not cover it")
        for branch in branches:
            for a, b in pairwise(branch.points):
                branch.check_cell(a, b)
        for left, right in pairwise(branches):
            if left.points[-1] != right.points[0]:
                check_zone(left, right, left.points[-1], right.points[0])
        if below is not None or least > 0:
            t, weights, depth = read_verdict(below, "t weights depth margin", 2 * len(branches) + 1)
            require(least <= -arb(t).log(), "lower bound: it may be above -log t")
            check_lower(inner_words(map, branches, rational(below["margin"]), depth), t, weights)
        if type(above) is dict and "grid" in above:
            check_grid(map, branches, rational(fields(above, "grid")[0]))
        elif above == {"slope": "1"}:
            check_slope(branches)
        else:
            t, weights, depth = read_verdict(above, "t weights depth", len(branches))
            require(most >= -arb(t).log(), "upper bound: it may be below -log t")
            check_upper(outer_words(map, branches, depth), t, weights)
        scope = "h is for the points that never leave the interval; it is not proved that all stay."
        outer, germs = Outer(map, branches), product(range(len(branches)), (1, -1))
        with suppress(Undefined):
            if all(map.low <= outer.image(j, side) <= map.high for j, side in germs):
                scope = "No point leaves the interval."
    return "\n".join([*map.describe(), f"proved: {lower} <= h <= {upper} (nats)", scope])


if __name__ == "__main__":
    try:
        require(len(sys.argv) == 2, "usage: python check.py FILE")
        print(check(load(sys.argv[1])))
    except Exception as error:  # whatever goes wrong, nothing is proved
        print("not proved:", error if isinstance(error, Refusal) else repr(error), file=sys.stderr)
        sys.exit(2)
