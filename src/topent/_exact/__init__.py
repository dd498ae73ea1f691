"""Proved statements about trees: enclosures, signs, equalities and zeros.

`pieces.pieces` cuts an interval where a formula switches or leaves its domain, and `zeros.zeros`
finds those places. It uses `polynomials` where it can, and otherwise bisects to isolate them
(`roots`). Beside a singular or infinite end it asks `asymptotics`, which rests on `expansions` and
`scales`. `value_bounds` bounds a formula on the whole line.

All of these decide by `order.sign`. That tries `balls` first, and proves a zero by `algebraic`
(with `radicals`) or by `identities`. What cannot be decided raises `UnprovedError`.
"""
