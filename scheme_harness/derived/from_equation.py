"""A validated scheme file for a scalar equation."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import mpmath
import numpy as np
import sympy
from mpmath import mpf

from reference_solutions.continuation import Continuation
from reference_solutions.expressions import precise

from ..analysis.sampling.residuals import digits_for, negligible, relative_size
from ..analysis.subject import TAYLOR_STEPS, reference_of
from ..analysis.symmetry.search import generators_of, search
from ..derivation.algebra import Span
from ..derivation.fields import JET, VectorField, X, Y
from ..derivation.numerics import DIGITS, Point, long_fractions
from ..derivation.scheme_search import Keeping, SchemeSearch
from ..derivation.schemes import Equation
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
from ..support.time_limit import TimeIsUp, time_limit
from ..symbolic.sympy_conversion import in_sympy
from .generators import DEPENDENT, closed_basis, fields_of
from .records import DerivedScheme
from .scheme_text import SchemeText
from .steps import JUDGE_EFFORT, Announce
from .tracking import Tracking, regular_end
from .writing import Writer

MAX_TRIED = 8  # So many schemes are tried for each dimension of the subalgebra.
MAX_FRAME_SECONDS = 15.0  # The search for the moving frame of one scheme may take so long.
MAX_FORMULA_LENGTH = 2000  # A scheme whose formulas have more characters is too long for a paper.
PATH_POINTS = 64  # A change of variables is checked at so many points of the solution.
SAMPLE_PLACE = 0.37  # Signs are those of the solution at this share of its first Taylor step.
NO_SYMMETRY = "is no symmetry of the equation: its prolongation does not vanish on the solutions"


class _Symmetries(NamedTuple):
    generators: list[Generator]
    """Those that are given, or else those that are found."""
    dimension: int | None
    """That of the equation's whole algebra."""


class _Rejected(Exception):
    """A scheme is of no use. The message completes "the scheme …"."""


def derive_scheme(given: DerivationInput, announce: Announce) -> DerivedScheme:
    """The first scheme that the judge passes, from the whole algebra down. Raises InputError and NotDerived."""
    assert given.problem
    announce("solving the equation for a reference")
    reference = reference_of(given.problem.ode, TAYLOR_STEPS)
    announce("finding the symmetries of the equation")
    symmetries = _symmetries(given, reference)
    with mpmath.workdps(DIGITS):
        return _Derivation(given, reference, symmetries, announce).best_scheme()


def candidate_of(file: str, path: Path) -> Candidate:
    """The scheme in the text of a derived file. Raises InputError."""
    return scheme_of(toml_of(file, path), path, claim_readers())


def _symmetries(given: DerivationInput, reference: Continuation) -> _Symmetries:
    """Raises InputError if a given generator is no symmetry."""
    with mpmath.workdps(digits_for(reference, *(part for each in given.generators or () for part in each))):
        found = search(reference, given.generators or ())
        for generator in given.generators or ():
            try:
                is_broken = relative_size(found.invariance.residuals(generator)) > negligible()
                cause = NO_SYMMETRY if is_broken else ""
            except (ArithmeticError, ValueError):
                cause = "has no real value near the solution"
            if cause:
                name = Names(dict(zip("xy", given.names, strict=True)), ["y"]).fields([generator])
                raise InputError(f"{given.path}: symmetry: {name} {cause}")
        return _Symmetries(generators_of(found) if given.generators is None else given.generators, found.dimension)


def _equation(problem: GivenProblem, reference: Continuation) -> Equation:
    order, offset = problem.ode.order, SAMPLE_PLACE * reference.steps[0].length
    jet = _generic_jet(problem, reference.first + offset, reference.rough_jet(reference.first + offset) or [])
    try:
        right_side = in_sympy(problem.right_side)
    except KeyError:  # It has a condition, and the scheme calls it by the name f.
        right_side = sympy.Function("f")(X, *JET[:order])
    places = np.linspace(reference.first, regular_end(reference), PATH_POINTS)
    path: list[Point] = [{X: mpf(x), Y: mpf(values[0])} for x in places if (values := reference.rough_jet(x))]
    parameters = {sympy.Symbol(name): in_sympy(value) for name, value in problem.parameters.items()}
    return Equation(order, right_side, parameters, jet, path)


def _generic_jet(problem: GivenProblem, x: float, derivatives: Sequence[float]) -> Point:
    """The jet without zeros, which would make ranks fall. The derivatives beyond the equation's are arbitrary."""
    values = [mpf(each) or mpmath.euler / 10**k for k, each in enumerate([x, *derivatives])]
    values.append(precise(problem.ode.sole.highest, **dict(zip(problem.ode.variables, values, strict=True))))
    return dict(zip([X, *JET], [*values, *[mpf(mpmath.euler)] * len(JET)], strict=False))


class _Derivation:
    """The search for the largest subalgebra whose scheme is of use."""

    def __init__(
        self, given: DerivationInput, reference: Continuation, symmetries: _Symmetries, announce: Announce
    ) -> None:
        assert given.problem
        equation = _equation(given.problem, reference)
        self.given, self.jet, self.dimension, self.announce = given, equation.jet, symmetries.dimension, announce
        self.fields = fields_of(symmetries.generators, self.jet)
        if given.generators:
            self.fields = closed_basis(self.fields, self.jet, Writer(given.names), given.path)
        self.schemes, self.text = SchemeSearch(equation, self.fields), SchemeText(given, equation)
        centred = self.text.file(next(self.schemes.keeping(0)).scheme, [], [])
        self.tracking = Tracking(reference, candidate_of(centred, given.path))

    def best_scheme(self) -> DerivedScheme:
        """A scheme whose lattice stalls at a pole gives way to one that keeps less and passes the pole, if any does."""
        best = self._first_valid(len(self.fields), self.tracking.objection)
        if self.tracking.stalls_at_poles(candidate_of(best.file, self.given.path)):
            with suppress(NotDerived):
                return self._first_valid(len(best.kept), self._objection_with_poles)
        return best

    def _objection_with_poles(self, scheme: Candidate) -> str:
        return self.tracking.objection(scheme) if self.tracking.passes_poles(scheme) else "does not pass the poles"

    def _first_valid(self, most: int, objection: Callable[[Candidate], str]) -> DerivedScheme:
        """From the schemes that keep so many generators down. Raises NotDerived."""
        obstacle = "no scheme was found that keeps more"
        for count in range(most, -1, -1):
            causes = []
            for found in self._keeping(count):
                try:
                    return self._validated(found, objection, obstacle)
                except _Rejected as rejection:
                    causes.append(f"a scheme that keeps {count} {rejection}")
            obstacle = causes[0] if causes else obstacle
        raise NotDerived(f"the judge passes no scheme, not even the centred one: {obstacle}")

    def _keeping(self, count: int) -> Iterator[Keeping]:
        """A frame that takes too long ends the search in this dimension, so that the smaller ones get their turn."""
        schemes, what = self.schemes.keeping(count), f"a scheme that keeps {count} of {len(self.fields)} generators"
        for _ in range(MAX_TRIED):
            self.announce(f"finding a moving frame for {what}")
            found = None
            with suppress(TimeIsUp), time_limit(MAX_FRAME_SECONDS):
                found = next(schemes, None)
            if not found:
                return
            self.announce(f"validating {what}")
            yield found

    def _validated(self, found: Keeping, objection: Callable[[Candidate], str], obstacle: str) -> DerivedScheme:
        """Raises _Rejected."""
        kept, left_out = self._in_given_basis(found.generators)
        if kept and self.text.length_of(found.scheme) > MAX_FORMULA_LENGTH:
            raise _Rejected("is too long to print")
        notes = self._notes(kept, left_out, obstacle)
        file = self.text.file(found.scheme, kept, notes)
        validation = _judged(file, self.given.path, objection)
        return DerivedScheme(
            name=self.given.path.stem,
            equation=self.tracking.reference.ode.equation,
            file=file,
            equations=self.text.latex(found.scheme),
            kept=self.text.writer.fields(kept),
            left_out=self.text.writer.fields(left_out),
            equation_dimension=self.dimension,
            notes=notes,
            claims=validation.claims,
        )

    def _in_given_basis(self, generators: list[VectorField]) -> tuple[list[VectorField], list[VectorField]]:
        """A basis of the subalgebra, in the generators that were given or found where it can be; and the rest."""
        subalgebra = Span(generators, self.jet)
        own = [each for each in self.fields if each in subalgebra and not any(map(long_fractions, each))]
        kept = Span([*own, *generators], self.jet).basis
        return kept, Span([*kept, *self.fields], self.jet).basis[len(kept) :]

    def _notes(self, kept: list[VectorField], left_out: list[VectorField], obstacle: str) -> list[str]:
        count, source = len(self.fields), "found" if self.given.generators is None else "given"
        if not count:
            none = "The equation has no point symmetry" if self.dimension == 0 else f"No symmetry was {source}"
            notes = [f"{none}, so this is the plain centred scheme."]
        elif not left_out:
            notes = [f"It keeps every symmetry that was {source}: {count}."]
        else:
            subalgebra = f"a subalgebra of dimension {len(kept)}" if kept else "none"
            notes = [f"Of the {count} symmetries that were {source}, it keeps {subalgebra}."]
            notes.append(f"It leaves out {', '.join(self.text.writer.fields(left_out))}: {obstacle}.")
        if len(self.given.generators or ()) > count:
            notes.append(DEPENDENT)
        if self.dimension and self.dimension > count:
            at_most = "at most " if self.tracking.reference.switches else ""  # The dimension is that on one branch.
            notes.append(f"The equation has {at_most}{self.dimension} in all.")
        return notes


def _judged(file: str, path: Path, objection: Callable[[Candidate], str]) -> Validation:
    """Raises _Rejected unless the scheme meets no objection, and all its claims hold."""
    try:
        with mpmath.workprec(sys.float_info.mant_dig):
            if cause := objection(candidate := candidate_of(file, path)):
                raise _Rejected(cause)
            validation = validate(candidate, (), JUDGE_EFFORT)
    except InputError as error:
        raise _Rejected(f"is refused: {error}") from None
    for claim in validation.claims:
        if not claim.holds:
            raise _Rejected(f"gets the verdict '{claim.verdict}' on '{claim.claim}': {claim.evidence}")
    return validation
