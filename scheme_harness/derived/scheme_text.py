"""A derived scheme as the text of a scheme file, below the problem for which it was derived."""

from collections.abc import Sequence
from typing import NamedTuple

import sympy

from reference_solutions.ode import DERIVATIVES, System

from ..derivation.fields import VectorField
from ..derivation.schemes import Equation, InvariantScheme, Sides
from ..inputs.derivation_files import DerivationInput
from ..inputs.names import name_of
from ..inputs.scheme_files import scheme_of
from ..inputs.tables import Table
from ..support.errors import InputError
from ..symbolic.printing import text_of
from .writing import Writer, toml_text

ORDER = 2  # Every derived scheme is claimed to have this order.


class _ProblemText(NamedTuple):
    keys: Table
    definitions: Table
    values: dict[sympy.Symbol, sympy.Expr]
    """Of those parameters that the definitions lack."""


class SchemeText:
    def __init__(self, given: DerivationInput, equation: Equation) -> None:
        """The problem is copied as it was typed; or where a scheme file would read that otherwise, written out."""
        assert given.problem
        self.writer = Writer(given.names, list(map(name_of, given.problem.definitions)))
        self._problem = _ProblemText(given.problem.keys, given.problem.definitions, {})
        hides_f = equation.right_side.has(sympy.Function("f")) and "f" in map(name_of, given.problem.definitions)
        if hides_f or not self._means_the_same(given, given.problem.ode):
            self.writer = Writer(("x", "y"))
            self._problem = _ProblemText(_written_out(given.problem.ode), {}, equation.parameters)

    def _means_the_same(self, given: DerivationInput, ode: System) -> bool:
        """A scheme file cannot define h or x0, and its definitions decide whether case counts."""
        first, last, moved = (self.writer.name(sympy.Symbol(name)) for name in ("y0", "y5", "Y0"))
        for more in ({}, {moved: first}):
            keys = {**self._problem.keys, "scheme": f"{last} = {first}", "where": self._problem.definitions | more}
            try:
                if scheme_of(keys, given.path, {}).problems[0].right_sides != ode.right_sides:
                    return False
            except InputError:
                return False
        return True

    def file(self, scheme: InvariantScheme, kept: Sequence[VectorField], notes: Sequence[str]) -> str:
        claims = {"order": ORDER} | ({"symmetry": self.writer.fields(kept)} if kept else {})
        keys = {key: " = ".join(map(self.writer.text, sides)) for key, sides in self._equations(scheme).items()}
        where = {self.writer.name(z): self.writer.text(formula) for z, formula in scheme.definitions.items()}
        return toml_text(notes, self._problem.keys, {**keys, **claims}, where={**self._problem.definitions, **where})

    def latex(self, scheme: InvariantScheme) -> list[str]:
        return [" = ".join(map(self.writer.latex, sides)) for sides in self._lines(scheme)]

    def length_of(self, scheme: InvariantScheme) -> int:
        """The count of the characters in its formulas."""
        return sum(len(self.writer.text(side)) for sides in self._lines(scheme) for side in sides)

    def _equations(self, scheme: InvariantScheme) -> dict[str, Sides]:
        found = {"scheme": Sides(*(side.xreplace(self._problem.values) for side in scheme.scheme))}
        return found | ({"lattice": scheme.lattice} if scheme.lattice else {})

    def _lines(self, scheme: InvariantScheme) -> list[tuple[sympy.Expr, sympy.Expr]]:
        return [*self._equations(scheme).values(), *scheme.definitions.items()]


def _written_out(ode: System) -> Table:
    """The keys of the problem in x and y, without definitions."""
    y = ode.sole
    keys: Table = {"equation": f"{DERIVATIVES[y.order]} = {text_of(y.highest)}", "span": list(map(text_of, ode.span))}
    if y.initial:
        keys["initial"] = list(map(text_of, y.initial))
    return keys | ({"exact": text_of(y.formula)} if y.formula else {})
