"""A scheme under analysis, with its problems, their references, and the results that are known so far."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import wraps
from pathlib import Path
from typing import NamedTuple, TypeVar, cast

import mpmath

from reference_solutions.continuation import DIGITS, Continuation, continuation_of
from reference_solutions.expressions import precise
from reference_solutions.ode import System
from reference_solutions.references import NoReference

from ..inputs.candidate import Candidate, ParameterRanges
from ..inputs.relations import Equations
from ..inputs.scheme_files import scheme_of
from ..integration.convergence_study import lattice_of
from ..integration.functions import Caller, FunctionStepper
from ..integration.nodes import FLOAT64, Nodes, Precision
from ..integration.on_lattices import Method, of_equations, of_function
from ..integration.stepper import EquationStepper, Stepper
from ..support.errors import InputError
from ..support.time_limit import TimeIsUp, time_limit
from .errors import NoSample
from .prover import Prover
from .sampling.solutions import Solution, random_solutions

Found = TypeVar("Found")

TIME_LIMIT = 10.0  # In seconds: many times what a run of a few hundred steps takes, and enough for most proofs.
TIME_LIMIT_OF_RANGES = 30.0  # In seconds: enough for the samples of a model with a dozen parameters.
UNHURRIED_TIME_LIMIT = 300.0  # A gate or a report has time for every sample, so that no verdict depends on the machine.
TAYLOR_STEPS = 64  # A scheme file is judged on the interval that the reference covers in so many Taylor steps.
TAYLOR_STEPS_OF_FUNCTION = 16  # A Python scheme is judged on as many as its coarsest lattices resolve.
PROOF_SHARE = 0.5  # The proofs of one property may take this share of the time limit.
UNCLAIMED_PROOF_SHARE = 0.15  # The proof of what nobody claimed may take this share.


class Effort(NamedTuple):
    seconds: float
    """The time limit for one run of a Python scheme, and for all the proofs of a file."""
    proofs: bool = True
    extras: bool = True
    """Whether to find what no claim depends on: the least error in float64, the poles, the library's own scheme."""
    progress: bool = True
    gated: bool = False
    """Whether to take the errors over the whole span, which only the gate and a history read."""
    total_seconds: float = TIME_LIMIT_OF_RANGES
    """The time limit for the proofs, the search for fixed points and the samples of the parameters together."""

    @staticmethod
    def within(limit: float | None, **options: bool) -> "Effort":
        """The limit that a user gives holds for both times."""
        total = UNHURRIED_TIME_LIMIT if options.get("gated") else TIME_LIMIT_OF_RANGES
        return Effort(limit or TIME_LIMIT, total_seconds=limit or total, **options)


class Subject:
    def __init__(self, scheme: Candidate, more: Sequence[System], effort: Effort) -> None:
        """`more` are users' problems. The scheme is also run on those of them that have its equation."""
        self.scheme, self.effort, self.problem = scheme, effort, scheme.problems[0]
        self.problems = [
            *scheme.problems,
            *(
                scheme.form_of(other)
                for other in more
                if not scheme.is_method and _has_equation_of(other, scheme.stated_problem)
            ),
        ]
        self.known: dict[object, object] = {}
        self.is_sample = False
        """Whether it is one of many samples of the parameters, each of which must be judged quickly."""
        self._provers: list[Prover] = []
        self._spent = 0.0

    @property
    def equations(self) -> Equations:
        assert self.scheme.equations, "only a scheme file has equations"
        return self.scheme.equations

    @property
    def ranges(self) -> ParameterRanges:
        assert self.scheme.ranges, "only a file with for_all has ranges"
        return self.scheme.ranges

    @property
    def caller(self) -> Caller:
        assert self.scheme.function, "a scheme file has no function"
        return Caller(self.scheme.function, self.effort.seconds)

    def reference(self, problem: System | None = None) -> Continuation:
        """The true solution of a problem, by default the first, on the interval where claims are judged."""
        taylor_steps = TAYLOR_STEPS if self.scheme.equations else TAYLOR_STEPS_OF_FUNCTION
        return reference_of(problem or self.problem, taylor_steps)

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
        """The scheme's nodes on the interval where claims are judged, from exact starting values. Raises NoResult."""
        reference = self.reference(problem)
        with mpmath.workdps(DIGITS):
            return self.method(reference)(precision, lattice_of(reference, precision, steps, 0))

    def applied_to(self, system: System) -> "Subject":
        """A method, as the scheme for this system. Nothing is proved of it, since the system is only an example."""
        assert self.scheme.equations_for
        scheme = replace(
            self.scheme, problems=(self.scheme.form_of(system),), equations=self.scheme.equations_for(system)
        )
        return Subject(scheme, (), self.effort._replace(proofs=False))

    def at(self, values: Mapping[str, str]) -> "Subject":
        """The same file with other values of its parameters. Nothing is proved of it. Raises InputError."""
        if (key := tuple(values.items())) not in self.known:
            sample = Subject(self.ranges.at(values), (), self.effort._replace(proofs=False, extras=False))
            sample.is_sample, self.known[key] = True, sample
        return cast(Subject, self.known[key])

    def prover(self, share: float = PROOF_SHARE) -> Prover:
        """A prover for all the proofs of one property. It gets this share of the time limit, if so much is left."""
        return self._prover(share) if self.effort.proofs else Prover(None)

    def prover_for_ranges(self) -> Prover:
        """It is there whatever the effort, since a proof saves most of the samples."""
        return self._prover(PROOF_SHARE)

    def _prover(self, share: float) -> Prover:
        left = self.effort.seconds - sum(each.spent for each in self._provers)
        self._provers.append(
            Prover(
                min(self.effort.seconds * share, left, self.seconds_left * PROOF_SHARE if self.scheme.ranges else left)
            )
        )
        return self._provers[-1]

    @property
    def seconds_left(self) -> float:
        return self.effort.total_seconds - self._spent - sum(each.spent for each in self._provers)

    @contextmanager
    def spending(self, share: float) -> Iterator[None]:
        """Raises TimeIsUp in the block once it has taken this share of the total time that is left. A sample is
        within such a block already."""
        if self.is_sample:
            yield
            return
        if (seconds := self.seconds_left * share) <= 0:
            raise TimeIsUp
        began = time.monotonic()
        try:
            with time_limit(seconds):
                yield
        finally:
            self._spent += time.monotonic() - began


def subject_of(**keys: object) -> Subject:
    """The scheme that a file with these keys would hold. It claims nothing."""
    return Subject(scheme_of(keys, Path("scheme"), {}), (), Effort(TIME_LIMIT))


def once(measure: Callable[[Subject], Found]) -> Callable[[Subject], Found]:
    """Let an analysis do its work once for each subject, however many ask for it."""

    @wraps(measure)
    def remembered(subject: Subject) -> Found:
        if measure not in subject.known:
            subject.known[measure] = measure(subject)
        return cast(Found, subject.known[measure])

    return remembered


def reference_of(ode: System, pieces: int) -> Continuation:
    """The true solution, as far as it is smooth and takes no more Taylor steps than `pieces`."""
    try:
        reference = continuation_of(ode, pieces)
        reference.state(reference.first)
    except (NoReference, ArithmeticError, ValueError) as error:
        raise InputError(f"{ode.name}: there is no reference: {error}") from None
    return reference


def _has_equation_of(other: System, own: System) -> bool:
    """A scheme for one of the paper's families takes the problems of that family, and any other those of its
    equation."""
    if own.member or other.member:
        return bool(own.member and other.member and own.member.family == other.member.family)
    return same_equation(other, own)


def same_equation(other: System, own: System) -> bool:
    """Whether the right sides of two problems agree near the solution of the second, however they are typed."""

    def agrees(solution: Solution, _: object) -> bool:
        tops = [each[order] for each, order in zip(solution.derivatives(own.top_order + 1), own.orders, strict=True)]
        values = [precise(highest, **solution.values(own)) for highest in other.right_sides]
        return all(mpmath.almosteq(value, top, 1e-30, 1e-40) for value, top in zip(values, tops, strict=True))

    try:
        with mpmath.workdps(DIGITS):
            return other.orders == own.orders and all(
                random_solutions(reference_of(own, 1), own.top_order + 1, 4, agrees)
            )
    except NoSample:
        return False
