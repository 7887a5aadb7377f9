"""Variables, formulas and values, in the names of a scheme's author."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import sympy

from reference_solutions.expressions import ONE, ZERO, Expression, Number
from reference_solutions.vocabulary import ANY_CASE

from ...analysis.subject import Subject
from ...inputs.generators import Generator
from ...inputs.relations import PARAMETER
from ...symbolic.printing import PRODUCT, renamed, text_of

MAX_FORMULA_LENGTH = 160  # A longer formula does not stand in a sentence.


class Names(NamedTuple):
    own: Mapping[str, str]
    """The author's name for x, for h, and for the symbol of each unknown and each parameter."""
    unknowns: Sequence[str]
    """The symbols of the unknowns."""

    @staticmethod
    def of(subject: Subject) -> "Names":
        ode, scheme = subject.problem, subject.scheme
        parameters = [name for each in (scheme.parametric, scheme.free) if each for name in each.values]
        own = dict(zip(["x", *ode.symbols], ode.names, strict=True)) | {"h": scheme.step}
        return Names(own | {name: name.removeprefix(PARAMETER) for name in parameters}, ode.symbols)

    @staticmethod
    def in_facts(subject: Subject) -> "Names":
        """Programs read the facts of a file in y and x or t, of either case, in terms of x and y."""
        variables = dict(zip(subject.problem.names, ["x", *subject.problem.symbols], strict=True))
        return (
            Names({"x": "x", "h": "h"}, ["y"]) if variables.items() <= ANY_CASE.variables.items() else Names.of(subject)
        )

    @property
    def x(self) -> str:
        return self.own["x"]

    @property
    def h(self) -> str:
        return self.own["h"]

    def name(self, symbol: str) -> str:
        """The name of a variable or of a derivative."""
        return renamed(symbol, self.own)

    def formula(self, formula: Expression | sympy.Expr) -> str:
        return text_of(formula, self.own)

    def factor(self, formula: sympy.Expr) -> str:
        """The formula, in brackets if it is a sum."""
        return f"({self.formula(formula)})" if formula.is_Add else self.formula(formula)

    def state(self, *states: Sequence[Number]) -> str:
        """As in "(q, p) = (1, 0) and then (0.9, -0.1)"."""
        return f"{in_brackets(list(map(self.name, self.unknowns)))} = {' and then '.join(map(in_brackets, states))}"

    def fields(self, generators: Sequence[Generator]) -> str:
        """Each generator as ξ∂x + φ∂y."""

        def factor(part: Expression) -> str:
            return "" if part is ONE else "-" if part.head == -1 else text_of(part, self.own, PRODUCT)

        variables = [self.x, *map(self.name, self.unknowns)]
        terms = (
            [f"{factor(p)}∂{z}" for p, z in zip(each, variables, strict=True) if p is not ZERO] for each in generators
        )
        return ", ".join(map(sum_of, terms))


def listed(texts: Sequence[str]) -> str:
    return " and ".join([", ".join(texts[:-1]), texts[-1]] if texts[1:] else texts)


def in_brackets(values: Sequence[Number | str]) -> str:
    """One value stands without them."""
    texts = [each if isinstance(each, str) else f"{float(each):.6g}" for each in values]
    return f"({', '.join(texts)})" if texts[1:] else texts[0]


def sum_of(terms: Sequence[str]) -> str:
    """A term may begin with a minus sign."""
    return terms[0] + "".join(f" - {term[1:]}" if term.startswith("-") else f" + {term}" for term in terms[1:])
