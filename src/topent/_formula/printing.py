"""A tree as text that the parser reads back as the same function."""

from flint import fmpq, fmpz

from topent import _limits
from topent._formula.tree import HALF, ONE, ZERO, Expr, fold

_SUM, _PRODUCT, _SIGNED, _POWER, _ATOM = range(5)
_INFIX = {
    "add": (" + ", _SUM),
    "sub": (" - ", _SUM),
    "mul": ("*", _PRODUCT),
    "div": ("/", _PRODUCT),
}


def _numeral(value: fmpq) -> tuple[str, int]:
    sign, size = ("-", -value) if value < 0 else ("", value)
    level = _SIGNED if sign else _ATOM
    scale = size.q.bit_length()
    scaled = size * fmpz(10) ** scale
    if scaled.q != 1:
        return str(value), _PRODUCT
    digits = str(scaled.p).rjust(scale + 1, "0")
    whole, places = digits[:-scale], digits[-scale:].rstrip("0")
    if whole == "0" and places.startswith("00000"):
        return f"{sign}{places.lstrip('0')}e-{len(places)}", level
    if not places and whole.endswith("0000000"):
        return f"{sign}{whole.rstrip('0')}e{len(whole) - len(whole.rstrip('0'))}", level
    return sign + whole + ("." + places if places else ""), level


def _modulus(node: Expr) -> Expr | None:
    """b, if the node is a - b*floor(a/b)."""
    a, multiple = node.args
    b, floor = multiple.args if multiple.op == "mul" else (ONE, multiple)
    return b if floor.op == "floor" and floor.args[0] is a / b else None


def show(tree: Expr) -> str:
    """The tree with every product explicit, and only the brackets that it needs."""
    texts: dict[Expr, tuple[str, int]] = {ZERO: ("0", _ATOM), ONE: ("1", _ATOM)}

    def part(node: Expr, least: int = _SUM) -> str:
        text, level = texts[node]
        return text if level >= least else f"({text})"

    def condition(test: Expr) -> str:
        if test.op == "neg" and test.args[0].op == "abs":
            return f"{part(test.args[0].args[0])} != 0"
        left, right = test.args if test.op == "sub" else (test, ZERO)
        if right.has_x and not left.has_x:
            return f"{part(right)} > {part(left)}"
        return f"{part(left)} < {part(right)}"

    def spell(node: Expr) -> tuple[str, int]:
        args = node.args
        match node.op:
            case "number":
                return _numeral(node.value)
            case "parameter":
                return node.value, _ATOM
            case "root":
                return repr(float(node.value)), _SIGNED
            case "x" | "pi":
                return node.op, _ATOM
            case "sub" if modulus := _modulus(node):
                return f"mod({part(args[0])}, {part(modulus)})", _ATOM
            case "add" | "sub" | "mul" | "div":
                sign, level = _INFIX[node.op]
                right = _POWER if texts[args[1]][1] == _SIGNED else level + 1
                return part(args[0], level) + sign + part(args[1], right), level
            case "neg":
                return "-" + part(args[0], _POWER), _SIGNED
            case "pow" if args[1] is HALF:
                return f"sqrt({part(args[0])})", _ATOM
            case "pow":
                return f"{part(args[0], _ATOM)}^{part(args[1], _ATOM)}", _POWER
            case "where" if args[1:] == (ONE, ZERO):
                return f"({condition(args[0])})", _ATOM
            case "where":
                return f"where({condition(args[0])}, {part(args[1])}, {part(args[2])})", _ATOM
        return f"{node.op}({', '.join(map(part, args))})", _ATOM

    def record(node: Expr, _: list[str]) -> str:
        text, level = spell(node)
        # Shared subtrees can make the text exponentially longer than the tree.
        if len(text) > 4 * _limits.FORMULA_LENGTH:
            text = text[: _limits.FORMULA_LENGTH] + "..."
        texts[node] = text, level
        return text

    return fold(tree, record)
