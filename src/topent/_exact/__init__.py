"""Proved statements about trees: enclosures, signs, equalities and zeros."""
