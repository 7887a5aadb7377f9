"""A proof of elementary stability, for equilibria that are rational in the parameters.

The equation's characteristic polynomial has its roots in the left half plane if Routh's array is positive. The scheme's
has them in the unit disc if that holds after the substitution ζ = (1 + w)/(1 − w). Where the existence or the stability
of an equilibrium depends on the parameters, as it does on R₀ − 1, each case is proved by itself.
"""

from collections.abc import Iterator, Sequence
from itertools import zip_longest

from reference_solutions.derivatives import jacobian
from reference_solutions.expressions import Expression, wrap

from ...inputs.inequalities import Inequality, domains_of
from ...inputs.relations import Equations, names_of
from ...symbolic.domains import Domain, Known
from ...symbolic.linear_algebra import determinant
from ...symbolic.polynomials import Polynomial, RationalFunction, as_pivot, coefficients_in, degree
from ...symbolic.rewriting import cancelled, is_rational_operation
from ...symbolic.signs import ANY, NEGATIVE, POSITIVE
from ...symbolic.triangular_sets import Equation, triangular_sets
from ..subject import Subject
from .changes import lattice_of
from .equilibria import at_rest, coordinates_of
from .spurious import fixed_point_equations, implies_equilibrium

_W = "the root"  # The variable of a characteristic polynomial. No file can have this name.


class _NoProof(ArithmeticError):
    """The case is beyond this proof."""


def is_elementary_stable(
    subject: Subject, equations: Equations, right_sides: Sequence[Expression], ranges: Sequence[Inequality] = ()
) -> bool:
    """The parameters in the equations and the right sides may lie anywhere in the `ranges`."""
    if equations.stages:
        return False
    proof = _Proof(subject, equations, right_sides)
    if _has_function_of(proof.at_rest, proof.symbols):
        return False
    signs = {y: each.signs for y, each in coordinates_of(subject).items()}
    parameters = names_of([*proof.at_rest, *proof.of_scheme, *(each.margin for each in ranges)]) - {*signs, "h"}
    signs |= {_W: ANY, "h": POSITIVE} | dict.fromkeys(sorted(parameters.union(equations.parameters)), ANY)
    return all(each.proves(proof) for each in domains_of(signs, ranges))


class _Proof:
    """The variables of its domain begin with the unknowns, and then the root."""

    def __init__(self, subject: Subject, equations: Equations, right_sides: Sequence[Expression]) -> None:
        ode, width = subject.problem.with_right_sides(right_sides), equations.scheme_width
        self.symbols, self.is_positive = ode.symbols, bool(subject.scheme.claims.get("positive"))
        self.at_rest, self.of_scheme = [at_rest(ode, z) for z in right_sides], fixed_point_equations(subject, equations)
        w, lattice, direction = wrap(_W), lattice_of(subject), subject.reference().direction
        self.of_flow = [
            [(w if i == j else wrap(0)) - at_rest(ode, entry) * direction for j, entry in enumerate(row)]
            for i, row in enumerate(jacobian([*ode.flow.values()], [*ode.flow]))
        ]
        residuals = [cancelled(each.substitute(lattice)) for each in equations.residuals]
        by_node = [jacobian(residuals, [f"{y}{k}" for y in self.symbols]) for k in range(width)]
        nodes, count = {f"{y}{k}": y for y in self.symbols for k in range(width)}, range(len(residuals))
        factors = [(w + 1) ** k * (1 - w) ** (width - 1 - k) if k else (1 - w) ** (width - 1) for k in range(width)]
        self.of_step = [
            [
                sum((a[i][j].substitute(nodes) * z for a, z in zip(by_node, factors, strict=True)), wrap(0))
                for j in count
            ]
            for i in count
        ]
        self.degree = len(residuals) * (width - 1)

    def __call__(self, domain: Domain) -> bool:
        if not implies_equilibrium(domain, self.of_scheme, self.at_rest):
            return False
        cases = [(state, self._is_stable(domain, state)) for state in self._equilibria(domain)]
        return all(is_stable is None or self._is_kept(domain, state, is_stable) for state, is_stable in cases)

    def _equilibria(self, domain: Domain) -> Iterator[Known]:
        """The isolated ones that count. Raises Undecided where their existence depends on the parameters."""

        def may_vanish(factor: Polynomial) -> bool:
            if any(degree(factor, k) > 0 for k in unknowns):
                return 0 in domain.signs(RationalFunction(factor))
            return not domain.sign(RationalFunction(factor))

        unknowns, values = range(len(self.symbols)), list(map(domain.value, self.at_rest))
        for chain in triangular_sets([each.numerator for each in values], unknowns, may_vanish):
            state = self._solution(domain, chain) if len(chain) == len(unknowns) else None
            if state and not (self.is_positive and any(domain.signs(each) == NEGATIVE for each in state.values())):
                try:
                    [domain.value(each, state) for each in self.at_rest]
                except ZeroDivisionError:  # The equation has no value there.
                    continue
                if not self.is_positive or min(map(domain.sign, state.values())) >= 0:
                    yield state

    def _solution(self, domain: Domain, chain: Sequence[Equation]) -> dict[str, RationalFunction] | None:
        point = list(domain.variables)
        for polynomial, variable in chain:
            constant, slope, *higher = (each.at(point) for each in coefficients_in(polynomial, variable))
            if higher:
                raise _NoProof
            if not domain.sign(slope):  # Another set has these solutions.
                return None
            point[variable] = -constant / slope
        return dict(zip(self.symbols, point, strict=False))

    def _factors(
        self, domain: Domain, matrix: Sequence[Sequence[Expression]], state: Known
    ) -> list[list[RationalFunction]]:
        """The factors of the determinant, each by its coefficients in the root, as often as they occur."""
        whole = domain.one * determinant([[domain.value(entry, state) for entry in row] for row in matrix], as_pivot)
        factors, root = whole.numerator.factor()[1], len(self.symbols)
        return [coefficients_in(each, root) for each, power in factors if degree(each, root) > 0 for _ in range(power)]

    def _is_stable(self, domain: Domain, state: Known) -> bool | None:
        """None if the equilibrium has the eigenvalue 0, or a pair on the imaginary axis that factors out."""
        factors = self._factors(domain, self.of_flow, state)
        if any(not z[0] or (len(z) == 3 and not z[1] and domain.sign(z[0] / z[2]) > 0) for z in factors):
            return None
        return not any(_has_growing_root(domain, each) for each in factors) and all(
            _routh_signs(domain, each, decide=True) == {POSITIVE} for each in factors
        )

    def _is_kept(self, domain: Domain, state: Known, is_stable: bool) -> bool:
        if any(domain.value(each, state) for each in self.of_scheme):
            return False
        factors = self._factors(domain, self.of_step, state)
        if not is_stable:
            return any(_has_growing_root(domain, z) or NEGATIVE in _routh_signs(domain, z) for z in factors)
        has_every_root = sum(len(each) - 1 for each in factors) == self.degree  # ζ = −1 would be lost at w = ∞.
        return has_every_root and all(_routh_signs(domain, each) == {POSITIVE} for each in factors)


def _has_function_of(expressions: Sequence[Expression], names: Sequence[str]) -> bool:
    """Whether they are more than rational in these names."""
    parts = (part for each in expressions for part in each.parts() if part.arguments and part.names & {*names})
    return any(each.head == "if" or not is_rational_operation(each) for each in parts)


def _has_growing_root(domain: Domain, coefficients: Sequence[RationalFunction]) -> bool:
    """Coefficients of both signs show a root with a positive real part."""
    return {POSITIVE, NEGATIVE} <= set(map(domain.signs, coefficients))


def _routh_signs(domain: Domain, coefficients: Sequence[RationalFunction], decide: bool = False) -> set[frozenset[int]]:
    """The signs of the first column of Routh's array relative to its top, up to the first that is not positive.

    With `decide`, it raises Undecided at a sign that is not fixed, and _NoProof at a zero.
    """
    upper, lower = list(coefficients[::-2]), list(coefficients[-2::-2])
    top = domain.one * domain.sign(upper[0]) if decide or len(domain.signs(upper[0])) == 1 else None
    while top and lower:
        if decide and not domain.sign(lower[0]):
            raise _NoProof
        if (signs := domain.signs(lower[0] * top)) != POSITIVE:
            return {signs}
        ratio = upper[0] / lower[0]
        upper, lower = lower, [a - ratio * b for a, b in zip_longest(upper[1:], lower[1:], fillvalue=top * 0)]
    return {POSITIVE if top else ANY}
