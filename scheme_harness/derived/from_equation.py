"""A validated scheme file for a scalar equation."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice
from pathlib import Path

import mpmath
import numpy as np
import sympy
from mpmath import mpf

from reference_solutions.continuation import Continuation
from reference_solutions.expressions import precise

from ..analysis.sampling.residuals import defect, digits_for
from ..analysis.subject import TAYLOR_STEPS, reference_of
from ..analysis.symmetry.search import generators_of, search
from ..derivation.algebra import Span
from ..derivation.fields import JET, VectorField, X, Y
from ..derivation.numerics import DIGITS, Point
from ..derivation.scheme_search import SchemeSearch
from ..derivation.schemes import Equation, InvariantScheme
from ..inputs.candidate import Candidate
from ..inputs.derivation_files import DerivationInput, GivenProblem
from ..inputs.generators import Generator
from ..inputs.scheme_files import scheme_of
from ..inputs.tables import toml_of
from ..judge.properties import claim_readers
from ..judge.records import Validation
from ..judge.validation import validate
from ..judge.wording import Names
from ..support.errors import InputError, NotDerived
from ..symbolic.sympy_conversion import in_sympy
from .generators import closed_basis, fields_of
from .records import DerivedScheme
from .scheme_text import SchemeText
from .steps import JUDGE_EFFORT, Announce
from .tracking import end_of_runs, follows, is_held_up_by_poles
from .writing import Writer

MAX_TRIED = 8  # So many schemes are tried for each dimension of the subalgebra.
MAX_FORMULA_LENGTH = 4000  # A scheme whose formulas have more characters is too long for a paper.
PATH_POINTS = 64  # A change of variables is checked at so many points of the solution.
SAMPLE_PLACE = 0.37  # Signs are those of the solution at this share of its first Taylor step.


class _Rejected(Exception):
    """A scheme is of no use. The message completes "the scheme …"."""


def derive_scheme(given: DerivationInput, announce: Announce) -> DerivedScheme:
    """The first scheme that the judge passes, from the whole algebra down. Raises InputError and NotDerived."""
    assert given.problem
    announce("solving the equation for a reference")
    reference = reference_of(given.problem.ode, TAYLOR_STEPS)
    announce("finding the symmetries of the equation")
    generators, dimension = _symmetries(given, reference)
    with mpmath.workdps(DIGITS):
        equation = _equation(given.problem, reference)
        fields = fields_of(generators, equation.jet)
        if given.generators:
            fields = closed_basis(fields, equation.jet, Writer(given.names), given.path)
        return _Derivation(given, reference, equation, fields, dimension).best_scheme(announce)


def candidate_of(file: str, path: Path) -> Candidate:
    """The scheme in the text of a derived file. Raises InputError."""
    return scheme_of(toml_of(file, path), path, claim_readers())


def _symmetries(given: DerivationInput, reference: Continuation) -> tuple[list[Generator], int | None]:
    """The given generators, or else those that are found; and the dimension of the equation's whole algebra."""
    with mpmath.workdps(digits_for(reference, *(part for each in given.generators or () for part in each))):
        found = search(reference, given.generators or ())
        for generator in given.generators or ():
            try:
                size = defect(found.invariance.residuals(generator))
                cause = size and f"is no symmetry of the equation: its prolongation leaves {size:.2g} of the terms"
            except (ArithmeticError, ValueError):
                cause = "has no real value near the solution"
            if cause:
                name = Names(dict(zip("xy", given.names, strict=True)), ["y"]).fields([generator])
                raise InputError(f"{given.path}: symmetry: {name} {cause}")
        return generators_of(found) if given.generators is None else given.generators, found.dimension


def _equation(problem: GivenProblem, reference: Continuation) -> Equation:
    order, offset = problem.ode.order, SAMPLE_PLACE * reference.steps[0].length
    jet = _generic_jet(problem, reference.first + offset, reference.rough_jet(reference.first + offset) or [])
    try:
        right_side = in_sympy(problem.right_side)
    except KeyError:  # It has a condition, and the scheme calls it by the name f.
        right_side = sympy.Function("f")(X, *JET[:order])
    places = np.linspace(reference.first, end_of_runs(reference), PATH_POINTS)
    path: list[Point] = [{X: mpf(x), Y: mpf(values[0])} for x in places if (values := reference.rough_jet(x))]
    parameters = {sympy.Symbol(name): in_sympy(value) for name, value in problem.parameters.items()}
    return Equation(order, right_side, parameters, jet, path)


def _generic_jet(problem: GivenProblem, x: float, derivatives: Sequence[float]) -> Point:
    """The jet without zeros, which would make ranks fall. The derivatives beyond the equation's are arbitrary."""
    values = [mpf(each) or mpmath.euler / 10**k for k, each in enumerate([x, *derivatives])]
    values.append(precise(problem.ode.sole.highest, **dict(zip(problem.ode.variables, values, strict=True))))
    return dict(zip([X, *JET], [*values, *[mpmath.euler * 1] * len(JET)], strict=False))


class _Derivation:
    def __init__(
        self,
        given: DerivationInput,
        reference: Continuation,
        equation: Equation,
        fields: list[VectorField],
        dimension: int | None,
    ) -> None:
        self.given, self.reference, self.jet = given, reference, equation.jet
        self.fields, self.dimension = fields, dimension
        self.schemes, self.text = SchemeSearch(equation, fields), SchemeText(given, equation)
        self.obstacle = "no scheme was found that keeps more"
        """Why the schemes that keep more are not taken."""
        self.must_pass_poles = False

    def best_scheme(self, announce: Announce) -> DerivedScheme:
        """A scheme whose lattice stalls at a pole gives way to one that keeps less and passes the pole, if any does."""
        valid = self._valid_schemes(announce)
        if not (best := next(valid, None)):
            raise NotDerived(f"the judge passes no scheme, not even the centred one: {self.obstacle}")
        if not is_held_up_by_poles(self._read(best.file), self.reference):
            return best
        self.obstacle, self.must_pass_poles = f"a scheme that keeps {len(best.kept)} does not pass the poles", True
        return next(valid, best)

    def _valid_schemes(self, announce: Announce) -> Iterator[DerivedScheme]:
        for count in range(len(self.fields), -1, -1):
            keeping = f"a scheme that keeps {count} of {len(self.fields)} generators"
            announce(f"finding a moving frame for {keeping}")
            causes = []
            for scheme in islice(self.schemes.keeping(count), MAX_TRIED):
                announce(f"validating {keeping}")
                try:
                    yield self._validated(scheme)
                except _Rejected as rejection:
                    causes.append(f"a scheme that keeps {count} {rejection}")
                announce(f"finding a moving frame for {keeping}")
            if causes and not self.must_pass_poles:
                self.obstacle = causes[0]

    def _validated(self, scheme: InvariantScheme) -> DerivedScheme:
        kept, left_out = self._in_given_basis(scheme.generators)
        writer, notes = self.text.writer, self._notes(kept, left_out)
        if kept and self.text.length_of(scheme) > MAX_FORMULA_LENGTH:
            raise _Rejected("is too long to print")
        text = self.text.file(scheme._replace(generators=kept), notes)
        validation = self._judged(self._read(text))
        return DerivedScheme(
            name=self.given.path.stem,
            equation=self.reference.ode.equation,
            file=text,
            equations=self.text.latex(scheme),
            kept=writer.fields(kept),
            left_out=writer.fields(left_out),
            equation_dimension=self.dimension,
            notes=notes,
            claims=validation.claims,
        )

    def _in_given_basis(self, generators: list[VectorField]) -> tuple[list[VectorField], list[VectorField]]:
        """A basis of the subalgebra, in the generators that were given or found where it can be; and the rest."""
        subalgebra = Span(generators, self.jet)
        kept = Span([*(each for each in self.fields if each in subalgebra), *generators], self.jet).basis
        return kept, Span([*kept, *self.fields], self.jet).basis[len(kept) :]

    def _read(self, text: str) -> Candidate:
        try:
            return candidate_of(text, self.given.path)
        except InputError as error:
            raise _Rejected(f"cannot be read: {error}") from None

    def _judged(self, candidate: Candidate) -> Validation:
        """A frame may be singular where the solution is not. Such a scheme loses a solution that the centred one
        follows."""
        with mpmath.workprec(53):
            try:
                if self.must_pass_poles and not follows(candidate, self.reference, through_poles=True):
                    raise _Rejected("does not pass the poles")
                if not follows(candidate, self.reference) and self._centred_follows:
                    raise _Rejected("does not follow the solution over the span")
                validation = validate(candidate, (), JUDGE_EFFORT)
            except InputError as error:
                raise _Rejected(f"is refused: {error}") from None
        for claim in validation.claims:
            if not claim.holds:
                raise _Rejected(f"gets the verdict '{claim.verdict}' on '{claim.claim}': {claim.evidence}")
        return validation

    @cached_property
    def _centred_follows(self) -> bool:
        with mpmath.workdps(DIGITS):
            text = self.text.file(next(self.schemes.keeping(0)), [])
        return follows(self._read(text), self.reference)

    def _notes(self, kept: list[VectorField], left_out: list[VectorField]) -> list[str]:
        count, source = len(self.fields), "found" if self.given.generators is None else "given"
        if not count:
            none = "The equation has no point symmetry" if self.dimension == 0 else f"No symmetry was {source}"
            notes = [f"{none}, so this is the plain centred scheme."]
        elif not left_out:
            notes = [f"It keeps every symmetry that was {source}: {count}."]
        else:
            subalgebra = f"a subalgebra of dimension {len(kept)}" if kept else "none"
            notes = [f"Of the {count} symmetries that were {source}, it keeps {subalgebra}."]
            notes.append(f"It leaves out {', '.join(self.text.writer.fields(left_out))}: {self.obstacle}.")
        if self.dimension and self.dimension > count:
            notes.append(f"The equation has {self.dimension} in all.")
        return notes
