"""The one grammar of formulas, and the tree that each rule builds."""

from collections.abc import Iterator
from functools import cache, reduce
from itertools import pairwise
from operator import mul
from typing import Any, NamedTuple

from lark import Lark, Token, Transformer, v_args
from lark.lexer import Lexer

from topent._formula import vocabulary
from topent._formula.printing import show
from topent._formula.tree import ONE, ZERO, E, Expr, apply, node

_GRAMMAR = r"""
?start: modular
?modular: test | modular MODULO term -> modulo
?test: either
     | either IF either ELSE test -> conditional
     | either QUESTION test COLON test -> ternary
?either: both | either OR both -> disjunction
?both: denial | both AND denial -> conjunction
?denial: chain | NOT denial -> negation
?chain: sum (RELATION sum)*
?sum: term | sum PLUS term -> add | sum MINUS term -> subtract
?term: signed
     | term TIMES signed -> multiply
     | term (DIVIDE | FLOOR_DIVIDE | PERCENT) signed -> divide
?signed: product | MINUS signed -> minus | PLUS signed -> plus
product: (power | BARE)+
?power: atom | atom POWER exponent -> raised
?exponent: power | MINUS exponent -> minus | PLUS exponent -> plus
?atom: NUMBER -> leaf
     | NAME -> leaf
     | group
     | CALL group -> call
     | FRACTION atom atom -> fraction
     | CASES row (ROW row)* END -> cases
group: OPEN modular (COMMA modular)* CLOSE
row: sum AND IF? either | sum AND OTHERWISE

%declare NUMBER NAME CALL BARE OPEN CLOSE COMMA FRACTION CASES ROW END OTHERWISE
%declare PLUS MINUS TIMES DIVIDE FLOOR_DIVIDE PERCENT POWER MODULO
%declare RELATION AND OR NOT IF ELSE QUESTION COLON
"""


class Misreading(Exception):
    """The formula parses, but has no meaning or more than one."""

    def __init__(self, position: int, problem: str) -> None:
        self.position, self.problem = position, problem


class Call(NamedTuple):
    """A function's name as typed, with what was attached to it: log_2, sin^2, a root's index."""

    name: str
    subscript: Expr | None = None
    power: Expr = ONE


class Phrase(NamedTuple):
    """A parsed piece. ``form`` says how it was written, where that decides what is ambiguous."""

    tree: Expr
    position: int
    form: str = ""
    parts: tuple["Phrase", ...] = ()


def _value(phrase: Phrase) -> Expr:
    if phrase.form == "list":
        raise Misreading(phrase.position, "a list with commas cannot stand here")
    return phrase.tree


def _ambiguous(position: int, *readings: Expr) -> Misreading:
    either = " or ".join(map(show, readings))
    return Misreading(position, f"this is ambiguous: write {either}, whichever is meant")


def _product(phrases: Any) -> Expr:
    return reduce(mul, map(_value, phrases), ONE)


def _call(token: Token, args: list[Expr]) -> Expr:
    call: Call = token.value
    function = vocabulary.FUNCTIONS[call.name.lower()]
    if call.name == "Log":
        args = args[::-1]  # Mathematica puts the base first.
    if call.subscript is not None:
        args = [*args, call.subscript]
    if not function.fewest <= len(args) <= (function.most or len(args)):
        wanted = (
            function.fewest if function.most == function.fewest else f"{function.fewest} or more"
        )
        if function.most and function.most > function.fewest:
            wanted = f"{function.fewest} or {function.most}"
        raise Misreading(_at(token), f"{call.name} takes {wanted} argument(s), not {len(args)}")
    return function.build(*args) ** call.power


def _at(token: Token) -> int:
    return token.start_pos or 0


def _bare_call(token: Token, operands: list[Phrase]) -> Phrase:
    """sin 2x is sin(2x), but nobody agrees on sin x (1 - x) or on √2x."""
    if not operands:
        raise Misreading(_at(token), f"{token.value.name} has no argument")
    whole = _call(token, [_product(operands)])
    is_root = token.value.name in ("sqrt", "nthroot")
    if len(operands) > 1 and (is_root or any(p.form in ("group", "bars") for p in operands[1:])):
        raise _ambiguous(
            _at(token), whole, _call(token, [operands[0].tree]) * _product(operands[1:])
        )
    return Phrase(whole, _at(token), "call" if is_root else "bare", tuple(operands))


def _check_neighbours(phrases: list[Phrase]) -> None:
    for left, right in pairwise(phrases):
        if left.form == right.form == "number":
            raise Misreading(right.position, "two numbers in a row need an operator between them")
        if left.form == "loose power":
            base, exponent = (part.tree for part in left.parts)
            inside = vocabulary.power(base, exponent * right.tree)
            raise _ambiguous(right.position, inside, left.tree * right.tree)
    bars = [i for i, phrase in enumerate(phrases) if phrase.form == "bars"]
    if any(j - i > 1 for i, j in pairwise(bars)):
        problem = "these bars are ambiguous: they may be nested or side by side; write abs(...)"
        raise Misreading(phrases[bars[0]].position, problem)


@v_args(inline=True)
class _Builder(Transformer[Token, Phrase]):
    def leaf(self, token: Token) -> Phrase:
        return Phrase(token.value, _at(token), token.type.lower())

    def group(self, opening: Token, *rest: Any) -> Phrase:
        items = rest[::2]
        if len(items) > 1 and opening.value in (None, "braces"):
            return Phrase(ZERO, _at(opening), "list", items)
        if opening.value is None:
            form = "list" if items[0].form == "list" else "group"
            return Phrase(items[0].tree, _at(opening), form, items)
        if opening.value == "braces":
            problem = (
                r"\{...\} is ambiguous: write (...) to group, or frac(...) for the fractional part"
            )
            raise Misreading(_at(opening), problem)
        token = Token("CALL", Call(opening.value), start_pos=_at(opening))
        return Phrase(_call(token, list(map(_value, items))), _at(opening), "bars")

    def call(self, token: Token, group: Phrase) -> Phrase:
        items = group.parts or (group,)
        if token.value.name.lower() == "piecewise" and items[0].form == "list":
            return Phrase(self._listed_cases(items), _at(token), "call")
        if token.value.name.lower() in ("min", "max") and len(items) == 1:
            items = items[0].parts if items[0].form == "list" else items
        return Phrase(_call(token, list(map(_value, items))), _at(token), "call")

    def _listed_cases(self, items: tuple[Phrase, ...]) -> Expr:
        """SymPy lists (value, condition) pairs; Mathematica wraps them, and adds a default."""
        otherwise = vocabulary.UNDEFINED
        if items[0].parts[0].form == "list" and len(items) <= 2:
            otherwise = _value(items[1]) if len(items) == 2 else ZERO
            items = items[0].parts
        for item in items:
            if item.form != "list" or len(item.parts) != 2:
                raise Misreading(item.position, "each case must be a pair (value, condition)")
        rows = [(_value(item.parts[0]), _value(item.parts[1])) for item in items]
        return vocabulary.cases(rows, otherwise)

    def fraction(self, token: Token, top: Phrase, bottom: Phrase) -> Phrase:
        return Phrase(_value(top) / _value(bottom), _at(token), "fraction")

    def row(self, value: Phrase, *rest: Any) -> tuple[Expr, Expr]:
        return _value(value), ONE if isinstance(rest[-1], Token) else _value(rest[-1])

    def cases(self, token: Token, *rest: Any) -> Phrase:
        return Phrase(vocabulary.cases(list(rest[::2]), vocabulary.UNDEFINED), _at(token))

    def raised(self, base: Phrase, _: Token, exponent: Phrase) -> Phrase:
        tree = vocabulary.power(_value(base), _value(exponent))
        # In e^2x and 2^-x y the exponent may be meant to run on.
        loose = exponent.form == "signed" or (base.tree is E and exponent.form != "group")
        return Phrase(tree, base.position, "loose power" if loose else "power", (base, exponent))

    def product(self, *items: Phrase | Token) -> Phrase:
        phrases: list[Phrase] = []
        for item in reversed(items):
            if isinstance(item, Token):
                calls = (i for i, p in enumerate(phrases) if i and p.form in ("call", "bare"))
                end = next(calls, len(phrases))
                _check_neighbours(phrases[:end])
                phrases[:end] = [_bare_call(item, phrases[:end])]
            else:
                phrases.insert(0, item)
        if len(phrases) == 1:
            return phrases[0]
        _check_neighbours(phrases)
        if phrases[0].form == "number" and phrases[0].tree.is_integer:
            self._check_mixed_number(*phrases[:2])
        return Phrase(_product(phrases), phrases[0].position, "product", tuple(phrases))

    def _check_mixed_number(self, whole: Phrase, part: Phrase) -> None:
        if part.form == "fraction" and part.tree.is_number and part.tree.value < 1:
            readings = (node(op, (whole.tree, part.tree)) for op in ("mul", "add"))
            raise _ambiguous(part.position, *readings)

    def minus(self, token: Token, operand: Phrase) -> Phrase:
        if operand.form != "product":
            return Phrase(-_value(operand), _at(token), "signed")
        first, *rest = operand.parts
        return Phrase(
            -operand.tree, _at(token), "product", (first._replace(tree=-first.tree), *rest)
        )

    def plus(self, _: Token, operand: Phrase) -> Phrase:
        return operand

    def multiply(self, left: Phrase, _: Token, right: Phrase) -> Phrase:
        return Phrase(_value(left) * _value(right), left.position)

    def divide(self, left: Phrase, token: Token, right: Phrase) -> Phrase:
        def quotient(a: Expr, b: Expr) -> Expr:
            if token.type == "PERCENT":
                return vocabulary.mod(a, b)
            return a / b if token.type == "DIVIDE" else apply("floor", a / b)

        top, bottom = _value(left), _value(right)
        if right.form == "product":
            early = quotient(top, right.parts[0].tree) * _product(right.parts[1:])
            raise _ambiguous(_at(token), quotient(top, bottom), early)
        if "bare" in (left.form, left.form == "product" and left.parts[-1].form):
            problem = "this is ambiguous: put the function's argument in brackets"
            raise Misreading(_at(token), problem)
        return Phrase(quotient(top, bottom), left.position)

    def add(self, left: Phrase, _: Token, right: Phrase) -> Phrase:
        return Phrase(_value(left) + _value(right), left.position)

    def subtract(self, left: Phrase, _: Token, right: Phrase) -> Phrase:
        return Phrase(_value(left) - _value(right), left.position)

    def modulo(self, left: Phrase, _: Token, right: Phrase) -> Phrase:
        return Phrase(vocabulary.mod(_value(left), _value(right)), left.position)

    def chain(self, *items: Any) -> Phrase:
        sides = pairwise(map(_value, items[::2]))
        tests = [
            vocabulary.compare(a, r.value, b) for r, (a, b) in zip(items[1::2], sides, strict=True)
        ]
        return Phrase(reduce(mul, tests), items[0].position)

    def negation(self, token: Token, operand: Phrase) -> Phrase:
        return Phrase(vocabulary.choose(_value(operand), ZERO, ONE), _at(token))

    def conjunction(self, left: Phrase, _: Token, right: Phrase) -> Phrase:
        tree = vocabulary.choose(_value(left), vocabulary.truth(_value(right)), ZERO)
        return Phrase(tree, left.position)

    def disjunction(self, left: Phrase, _: Token, right: Phrase) -> Phrase:
        tree = vocabulary.choose(_value(left), ONE, vocabulary.truth(_value(right)))
        return Phrase(tree, left.position)

    def conditional(self, then: Phrase, *rest: Any) -> Phrase:
        return Phrase(vocabulary.choose(*map(_value, (rest[1], then, rest[3]))), then.position)

    def ternary(self, *items: Any) -> Phrase:
        return Phrase(vocabulary.choose(*map(_value, items[::2])), items[0].position)


class _Scanned(Lexer):
    """The tokens are ready: names cannot be told from products without knowing the parameters."""

    def __init__(self, _: Any) -> None:
        pass

    def lex(self, tokens: Any) -> Iterator[Token]:  # type: ignore[override]
        yield from tokens


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", lexer=_Scanned, transformer=_Builder())


def build_tree(tokens: list[Token]) -> Expr:
    """The tree of a formula. Raises Misreading, or Lark's UnexpectedToken."""
    phrase: Any = _parser().parse(tokens)
    return _value(phrase)
