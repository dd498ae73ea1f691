"""Trees as polynomials in such parts as x, parameters and sin(x), for FLINT to factor."""

from math import comb, prod

from flint import fmpq_mpoly, fmpq_mpoly_ctx

from topent._formula.tree import ONE, ZERO, Expr, number, postorder

# Beyond these, expanding costs more than it could save.
_MOST_ATOMS, _MOST_TERMS, _HIGHEST_DEGREE = 8, 200, 24


def _is_polynomial(node: Expr) -> bool:
    last = node.args[-1] if node.args else node
    if node.op == "pow":
        return last.is_integer and 0 < last.rational <= _HIGHEST_DEGREE
    if node.op == "div":
        return last.is_number and last is not ZERO
    return node.op in ("add", "sub", "mul", "neg", "number")


def _read(tree: Expr) -> tuple[fmpq_mpoly, list[Expr]] | None:
    """The polynomial and its variables, unless it is too large."""
    nodes = postorder(tree, enter=lambda node: node.args if _is_polynomial(node) else ())
    atoms = [node for node in nodes if not _is_polynomial(node)]
    if not 0 < len(atoms) <= _MOST_ATOMS:
        return None
    ring = fmpq_mpoly_ctx.get(("u", len(atoms)))
    values = dict(zip(atoms, ring.gens(), strict=True))
    for node in filter(_is_polynomial, nodes):
        if node.is_number:
            values[node] = ring.constant(node.rational)
            continue
        a, b = values[node.args[0]], values[node.args[-1]]
        match node.op:
            case "add" | "sub":
                value = a + b if node.op == "add" else a - b
            case "neg":
                value = -a
            case "mul":
                value = a * b
            case "div":
                value = a / node.args[1].rational
            case _:
                exponent = int(node.args[1].rational.p)
                if comb(len(a) + exponent - 1, exponent) > 100 * _MOST_TERMS:
                    return None
                value = a**exponent
        if len(value) > _MOST_TERMS or value.total_degree() > _HIGHEST_DEGREE:
            return None
        values[node] = value
    return values[tree], atoms


def _written(polynomial: fmpq_mpoly, atoms: list[Expr]) -> Expr:
    total = ZERO
    for powers, coefficient in polynomial.terms():
        own = (atom ** int(n) for atom, n in zip(atoms, powers, strict=True) if n)
        term = number(abs(coefficient)) * prod(own, start=ONE)
        total = total + term if coefficient > 0 else -term if total is ZERO else total - term
    return total


def expanded(tree: Expr) -> Expr:
    """The tree multiplied out, if terms cancel so that it is shorter."""
    other = _written(*read) if (read := _read(tree)) else tree
    return other if len(postorder(other)) < len(postorder(tree)) else tree


def factored(tree: Expr) -> list[tuple[Expr, int]] | None:
    """Factors with their multiplicities, if there is more than one besides a number."""
    if not (read := _read(tree)):
        return None
    content, factors = read[0].factor()
    if sum(n for _, n in factors) < 2:
        return None
    return [(number(content), 1), *((_written(each, read[1]), int(n)) for each, n in factors)]
