"""A scheme while it is judged, and what a property of it is."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import wraps
from typing import NamedTuple, TypeVar, cast

import mpmath

from reference_solutions.continuation import DIGITS, Continuation, continuation_of
from reference_solutions.expressions import precise
from reference_solutions.ode import System
from reference_solutions.references import NoReference
from reference_solutions.vocabulary import Vocabulary

from ..inputs.candidate import Candidate
from ..inputs.relations import Equations
from ..integration.functions import Caller, FunctionStepper
from ..integration.nodes import FLOAT64, Nodes, Precision
from ..integration.stepper import EquationStepper, Stepper
from ..support.errors import InputError
from .marching.ladders import lattice_of
from .marching.method import Method, of_equations, of_function
from .proving.prover import Prover
from .records import Answer, Effort
from .sampling.solutions import NoSample, Solution, sampled

Found = TypeVar("Found")
# Claims are judged over this many pieces of the reference. A function gets as many as its coarsest lattices resolve.
PIECES, PIECES_OF_FUNCTION = 64, 16


class Subject:
    def __init__(self, scheme: Candidate, more: Sequence[System], effort: Effort) -> None:
        """`more` are users' problems; the scheme is run on those that have its equation too."""
        self.scheme, self.effort, self.problem = scheme, effort, scheme.problems[0]
        self.problems = [
            *scheme.problems,
            *(other for other in more if not scheme.is_method and _has_equation_of(other, self.problem)),
        ]
        self.known: dict[object, object] = {}
        self._provers: list[Prover] = []

    @property
    def equations(self) -> Equations:
        assert self.scheme.equations, "only a property's `by_equations` may ask for them"
        return self.scheme.equations

    @property
    def caller(self) -> Caller:
        assert self.scheme.function, "a scheme file has no function"
        return Caller(self.scheme.function, self.effort.seconds)

    def reference(self, problem: System | None = None) -> Continuation:
        """The true solution of a problem, or else of the first."""
        return reference_of(problem or self.problem, PIECES if self.scheme.equations else PIECES_OF_FUNCTION)

    def method(self, reference: Continuation) -> Method:
        if not self.scheme.equations:
            return of_function(self.caller, reference)
        return of_equations(self.equations, reference)

    def stepper(self, problem: System | None = None) -> Stepper:
        problem = problem or self.problem
        if self.scheme.equations:
            return EquationStepper(self.equations, problem.top_order)
        return FunctionStepper(self.caller, problem)

    def march(self, problem: System, steps: int, precision: Precision = FLOAT64) -> Nodes:
        """Over the stretch on which claims are judged, from true values. Raises NoResult."""
        reference = self.reference(problem)
        with mpmath.workdps(DIGITS):
            return self.method(reference)(precision, lattice_of(reference, precision, steps, 0))

    def applied_to(self, system: System) -> "Subject":
        """A method, as the scheme for this system. Nothing is proved of it, since the system only stands in."""
        assert self.scheme.applied
        scheme = replace(self.scheme, problems=(system,), equations=self.scheme.applied(system))
        return Subject(scheme, (), self.effort._replace(proofs=False))

    def prover(self, share: float = 0.5) -> Prover:
        """A property takes one for all its proofs. They get this share of the limit, if so much is left."""
        left = self.effort.seconds - sum(each.spent for each in self._provers)
        self._provers.append(Prover(min(self.effort.seconds * share, left) if self.effort.proofs else None))
        return self._provers[-1]


class Property(NamedTuple):
    """One question. A scheme that has equations is asked `by_equations`, if that is given; else `by_marches`."""

    by_equations: Callable[[Subject], Iterable[Answer]] | None = None
    by_marches: Callable[[Subject], Iterable[Answer]] | None = None
    key: str = ""
    """With which a scheme claims it."""
    read_claim: Callable[[object, Vocabulary], object] = lambda value, _: value
    """Takes the key's value, and the file's names. Raises ValueError."""
    is_claim: bool = True
    """Else its key only tells it something, and needs no verdict."""


def once(measure: Callable[[Subject], Found]) -> Callable[[Subject], Found]:
    """For what several properties ask of one subject."""

    @wraps(measure)
    def remembered(subject: Subject) -> Found:
        if measure not in subject.known:
            subject.known[measure] = measure(subject)
        return cast(Found, subject.known[measure])

    return remembered


def reference_of(ode: System, pieces: int) -> Continuation:
    try:
        reference = continuation_of(ode, pieces)
        reference.state(reference.first)
    except (NoReference, ArithmeticError, ValueError) as error:
        raise InputError(f"{ode.name}: there is no reference: {error}") from None
    return reference


def _has_equation_of(other: System, own: System) -> bool:
    """However it is typed. A scheme for a family gets those in the terms of that family."""
    if own.member or other.member:
        return bool(own.member and other.member and own.member.family == other.member.family)
    return same_equation(other, own)


def same_equation(other: System, own: System) -> bool:
    """Whether their right sides agree near the solution of the second."""

    def agrees(solution: Solution, _: object) -> bool:
        tops = [each[order] for each, order in zip(solution.derivatives(own.top_order + 1), own.orders, strict=True)]
        values = [precise(highest, **solution.values(own)) for highest in other.right_sides]
        return all(mpmath.almosteq(value, top, 1e-30, 1e-40) for value, top in zip(values, tops, strict=True))

    try:
        with mpmath.workdps(DIGITS):
            return other.orders == own.orders and all(sampled(reference_of(own, 1), own.top_order + 1, 4, agrees))
    except NoSample:
        return False
