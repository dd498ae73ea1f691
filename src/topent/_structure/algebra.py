"""Integer matrices and polynomials: tuples that also convert to NumPy, SymPy and LaTeX."""

from typing import Any

from topent._structure import display


class Matrix(tuple[tuple[int, ...], ...]):
    """The rows of a square matrix."""

    __slots__ = ()

    def to_numpy(self) -> Any:
        import numpy as np

        return np.array(self, dtype=int).reshape(len(self), len(self))

    def to_sympy(self) -> Any:
        import sympy

        return sympy.Matrix(list(self))

    def to_latex(self) -> str:
        return display.latex_matrix(self)

    def _repr_latex_(self) -> str:
        return display.math(self.to_latex())

    def __str__(self) -> str:
        return "\n".join(" ".join(map(str, row)) for row in self)


class Polynomial(tuple[int, ...]):
    """The coefficients of a polynomial in x, highest power first."""

    __slots__ = ()
    _variable = "x"

    def _terms(self) -> list[tuple[int, int]]:
        return list(zip(reversed(range(len(self))), self, strict=True))

    def to_numpy(self) -> Any:
        """A `numpy.polynomial.Polynomial`, whose coefficients are doubles."""
        from numpy import polynomial

        rising = [float(coefficient) for _, coefficient in sorted(self._terms())]
        return polynomial.Polynomial(rising, symbol=self._variable)

    def to_sympy(self) -> Any:
        import sympy

        x = sympy.Symbol(self._variable)
        return sympy.Add(*(coefficient * x**power for power, coefficient in self._terms()))

    def to_latex(self) -> str:
        return display.polynomial(self._terms(), self._variable, latex=True)

    def _repr_latex_(self) -> str:
        return display.math(self.to_latex())

    def __str__(self) -> str:
        return display.polynomial(self._terms(), self._variable)


class Series(Polynomial):
    """The coefficients of a polynomial in t, lowest power first."""

    __slots__ = ()
    _variable = "t"

    def _terms(self) -> list[tuple[int, int]]:
        return list(enumerate(self))
