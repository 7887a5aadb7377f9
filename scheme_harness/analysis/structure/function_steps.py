"""Random steps of a Python scheme, on which an identity is tested.

The function's own round-off decides what counts as a defect. That is measured by taking a step again with an h that
differs in its last digits.

An identity is first tested at *base steps*, which are short enough for the Taylor series of the solution and for an
iteration within the function to converge. It is then tested as those steps double.
"""

import math
import random
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import cycle, takewhile

import mpmath
import numpy as np
from mpmath import mpf

from reference_solutions.expressions import Expression
from reference_solutions.taylor_steps import DIGITS, ROUGH, natural_step

from ...inputs.quantities import Quantity
from ...integration.functions import right_side_for
from ...integration.nodes import FLOAT64, MANY_DIGITS, NoResult, Precision, RunTimeout, Stencil, nodes_of
from ...integration.trajectory import flow_jacobian, longest_step, trajectory_of
from ...support.bisection import bisect
from ..convergence.studies import caller_of, convergence_studies
from ..errors import NoSample
from ..sampling.residuals import Residual, relative_size
from ..sampling.solutions import Solution, along_trajectory, random_solutions
from ..subject import Subject
from .steps import SAMPLES, Identity, IdentityTest, Step, confirmed, refuted, step_length, where_defined

ROUND_OFF_DEFECT = 1e-12  # Round-off explains a defect of this size in any function.
NOISE_FACTOR = 30  # Round-off also explains a defect of this many times the noise that was measured.
ITERATION_DEFECT = 1e-7  # An iteration that stops at a tolerance leaves a defect of up to this size.
MAX_NOISE = 3e-11  # Noise above this would hide a defect that matters.
MIN_ERROR = 1e-9  # A scheme that errs by less than this in a step, and is not exact, could hide a defect in round-off.
SEVERAL_STEPS = 4  # Every other sample takes this many steps, since a function's first step may be only a start.
MAX_TAYLOR_STEPS = 2  # A base step is no longer than so many Taylor steps of the solution.
MAX_STEP_TIMES_RATE = 0.4  # The product of a base step and the flow's largest eigenvalue stays below this.
DEGREE = 30  # The error of a step is measured with a Taylor series of this degree.
DIFFERENCE_STEP = 1e-3  # The Jacobian is a central difference over this share of each unknown's size.
DIFFERENCE_WEIGHTS = {1: 672, 2: -168, 3: 32, 4: -3}  # These weights give the central difference the order 8.
LONG_STEP_STARTS = 3  # From so many of the samples, the function is also tried at steps that double.
MIN_DOUBLINGS = 9  # The steps double at least this often, and until they are longer than the span.
ONSET = 1e-10  # At a long step, a defect has set in where it exceeds this.
CLEAR_DEFECT = 100 * ONSET  # A defect is clear where it exceeds this.
ABRUPT_ONSET = 1e-4  # A kink makes the defect clear at a step that is longer by this share than that of the onset.
SMOOTH_ONSET = 1e-2  # A smooth change of branch makes the defect clear at a step that is longer by this share.
MAX_SMOOTH_DEFECT = 1e-2  # So near to a smooth change of branch, the defect stays below this.
MAX_ONSET_POWER = 5  # The defect then grows as no higher a power of the distance from the onset.


@dataclass(frozen=True)
class _StepOfFunction:
    runner: "StepsOfFunction"
    solution: Solution
    """The solution from which the step starts."""
    h: mpf
    count: int
    """The count of steps whose map is tested."""
    nodes: int
    difference_step: float = DIFFERENCE_STEP
    factor: float = 1
    """The step that is taken is this many times the h at which the starting values lie on the solution."""

    def repeated(self, times: int) -> "_StepOfFunction":
        """The same step with h changed in its last digits, and with a shorter difference step for its Jacobian."""
        return replace(self, h=self.h * (1 - times * mpf(1e-13)), difference_step=self.difference_step * 0.7**times)

    @cached_property
    def places(self) -> list[mpf]:
        return [self.solution.x + k * self.h * self.factor for k in range(self.nodes)]

    @cached_property
    def _start(self) -> np.ndarray:
        return np.array([self.solution(self.solution.x + k * self.h) for k in range(self.runner.order)])

    @cached_property
    def stencil(self) -> Stencil:
        return self.runner.run(self.places, self._start, self.runner.precision)

    @property
    def error(self) -> float:
        """The relative error of the first new node."""
        (x, *_), y = self.stencil.part(slice(self.runner.order, self.runner.order + 1))
        return float(abs(np.array(y) - self.solution(x)).max() / (max(map(abs, y)) or 1))

    def _states_at(self, x: list[mpf], start: np.ndarray, precision: Precision) -> np.ndarray:
        found = self.runner.run(x, start, precision)
        if len(found.x) != len(x) or abs(found.x[-1] - x[-1]) > ROUND_OFF_DEFECT * (abs(x[-1]) + abs(self.h)):
            raise NoResult("has a lattice of its own, on which no run can show that")
        return found.states

    def reversal_residuals(self) -> list[Residual]:
        """The function is run forwards, and then backwards from its last nodes."""
        x, precision = self.places[: self.runner.order + self.count], self.runner.precision
        forwards = self._states_at(x, self._start, precision)[::-1]
        differences = self._states_at(x[::-1], forwards[: self.runner.order], precision) - forwards
        return [Residual(each, abs(forwards).max()) for each in differences.flat]

    def jacobian(self) -> tuple[np.ndarray, int]:
        """By central differences. They are taken in floats, since they need many runs."""
        start, x, columns = self._start, self.places[: self.runner.order + self.count], []
        scale = 2 * sum(n * weight for n, weight in DIFFERENCE_WEIGHTS.items())
        for k in range(start.size):
            delta = self.difference_step * (abs(start.flat[k]) + self.runner.reference.sizes[k % start.shape[1]] / 10)
            move = np.eye(start.size, dtype=int)[k].reshape(start.shape).astype(object) * delta
            multiples = (n for each in DIFFERENCE_WEIGHTS for n in (each, -each))
            ends = {n: self._states_at(x, start + n * move, FLOAT64)[self.count :] for n in multiples}
            column = np.sum([weight * (ends[n] - ends[-n]) for n, weight in DIFFERENCE_WEIGHTS.items()], axis=0)
            columns.append(column.ravel() / (scale * delta))
        return np.array(columns).T, self.count


class _StepOnSolution(_StepOfFunction):
    """A step whose starting values lie on the problem's own solution, however long it is."""

    @cached_property
    def _start(self) -> np.ndarray:
        return np.array([self.runner.reference.state(x) for x in self.places[: self.runner.order]])


class StepsOfFunction:
    """Draws steps of a Python scheme and tests identities on them, as `StepsOfEquations` does for a scheme file."""

    floor = ROUND_OFF_DEFECT

    def __init__(self, subject: Subject, at_long_steps: bool = False) -> None:
        """Raises NoResult if the function gave none in its convergence study."""
        study, self.call = convergence_studies(subject)[0], caller_of(subject, at_long_steps)
        self.subject, self.reference, self.order = subject, subject.reference(), subject.problem.top_order
        self.precision, self.is_exact, self._steps = study.precision, study.fitted.exact, cache(self._drawn)
        with mpmath.workdps(DIGITS):
            self.rhs = {each.name: right_side_for(subject.problem, each) for each in (FLOAT64, self.precision)}

    def digits(self, *_: Expression) -> int:
        return DIGITS

    def run(self, x: list[mpf], start: np.ndarray, precision: Precision) -> Stencil:
        places = precision.array(x)
        values = nodes_of(places[: self.order], precision.array(start)).y
        nodes = self.call(precision, self.rhs[precision.name], places, values)
        return Stencil(*(MANY_DIGITS.array(each).ravel().tolist() for each in nodes))

    def steps(
        self, quantity: Quantity | None = None, perturbed: bool = True, count: int = SAMPLES
    ) -> list[_StepOfFunction]:
        """A function has no more starting values than its equation, so perturbing them would change nothing."""
        return self._steps(max(quantity.width + 1 if quantity else 0, self.order + 1), max(count, SAMPLES))

    def _drawn(self, nodes: int, count: int) -> list[_StepOfFunction]:
        """A sample of several steps has shorter ones. After each sample without a result, all are shorter still."""
        ode, scale, failures = self.reference.ode, trajectory_of(self.reference).scale, list[NoResult]()

        def step(solution: Solution, draw: random.Random) -> _StepOfFunction:
            rate = abs(np.linalg.eigvals(flow_jacobian(ode, solution.values(ode)).astype(float))).max()
            taylor_step = natural_step([each[: ROUGH.degree + 1] for each in solution.series], ode.orders)
            taylor_step = abs(scale) if math.isinf(taylor_step) else taylor_step
            longest = math.copysign(min(MAX_TAYLOR_STEPS * taylor_step, MAX_STEP_TIMES_RATE / (rate or 1e-300)), scale)
            step_count = next(counts)
            h = mpf(longest * draw.uniform(0.4, 1) / (self.order * step_count**0.5 * 1.2 ** len(failures)))
            found = _StepOfFunction(self, solution, h, step_count, nodes + step_count)
            try:
                if len(found.stencil.x) < found.nodes:
                    raise NoResult("returned too few nodes")
                return found
            except NoResult as error:
                if isinstance(error, RunTimeout):
                    raise
                failures.append(error)
                raise ArithmeticError("another solution must be drawn") from None

        counts = cycle((1, SEVERAL_STEPS))
        try:
            near = list(random_solutions(self.reference, DEGREE, count, step))
        except NoSample:
            raise (failures[-1] if failures else NoSample) from None
        return [*near, *along_trajectory(self.reference, DEGREE, SAMPLES + 1, step)]

    def test(self, identity: Identity, quantity: Quantity | None, perturbed: bool, any_root: bool) -> IdentityTest:
        """At a long step an iteration may find another root, which shows nothing unless the identity is for
        `any_root`."""
        steps = self.steps(quantity, perturbed)
        found = self._test_at_base_steps(identity, steps)
        if not (found.holds and any_root):
            return found
        long_runner = StepsOfFunction(self.subject, at_long_steps=True)
        starts = [replace(each, runner=long_runner) for each in steps if each.count == 1]
        sequences = map(_doubled, starts[:: math.ceil(len(starts) / LONG_STEP_STARTS)])
        return _test_as_steps_double(identity, sequences, known=steps)

    def _test_at_base_steps(self, identity: Identity, steps: Sequence[_StepOfFunction]) -> IdentityTest:
        found = where_defined(identity, steps)
        if failures := [pair for pair in found if _exceeds_noise(identity, *pair, self.floor)]:
            step, residuals = max(failures, key=lambda pair: relative_size(pair[1]))
            is_small = bool(relative_size(residuals) < ITERATION_DEFECT)
            return refuted(step.stencil, residuals)._replace(may_be_iteration_error=is_small)
        if (noise := max(relative_size(residuals) for _, residuals in found)) > MAX_NOISE:
            return IdentityTest(None, defect=float(noise), doubt="noise")
        if (error := max(each.error for each in steps)) < MIN_ERROR and not self.is_exact:
            return IdentityTest(None, defect=error, doubt="too accurate")
        return confirmed([each.stencil for each in steps])

    def test_on_the_solution(self, identity: Identity, longest: Iterable[tuple[mpf, mpf]]) -> IdentityTest:
        """Test the identity from each x, at steps that double up to the `longest` there. A defect that sets in
        gradually leaves the identity unconfirmed, unless it is round-off."""

        def doubled(x: mpf, h: mpf) -> list[_StepOfFunction]:
            first = _StepOnSolution(self, Solution(x, [], h), h / 2**MIN_DOUBLINGS, 1, self.order + 1)
            return [replace(first, factor=2**k) for k in range(MIN_DOUBLINGS + 1)]

        sequences = [doubled(x, h) for x, h in longest]
        found = _test_as_steps_double(identity, sequences)
        for steps in sequences if found.holds else ():
            with suppress(NoResult, ArithmeticError, ValueError):
                step = next((each for each in steps if relative_size(identity(each)) > ONSET), None)
                if step and _exceeds_noise(identity, step, residuals := identity(step)):
                    return IdentityTest(None, step.stencil, float(relative_size(residuals)), "gradual error")
        return found


def _noise(residuals: Sequence[Residual], *repeats: Sequence[Residual]) -> mpf:
    """How far the residuals move when their step is repeated with other round-off."""
    pairs = (pair for each in repeats for pair in zip(residuals, each, strict=False))
    return relative_size([Residual(old.value - new.value, old.size) for old, new in pairs])


def _exceeds_noise(identity: Identity, step: _StepOfFunction, residuals: Sequence[Residual], floor: float = 0) -> bool:
    """Whether these residuals are larger than the floor and the function's round-off together."""
    if (size := relative_size(residuals)) <= floor:
        return False
    return bool(size > floor + NOISE_FACTOR * _noise(residuals, *(identity(step.repeated(k)) for k in (1, 2))))


def _doubled(start: _StepOfFunction) -> Iterator[_StepOfFunction]:
    """Ever longer steps from this start. None passes a singularity, or the place where the solution blows up."""
    until = trajectory_of(start.runner.reference).until
    doublings = max(MIN_DOUBLINGS, math.ceil(math.log2(longest_step(start.runner.reference) / abs(start.h))))
    longer = (replace(start, factor=2**k) for k in range(1, doublings + 1))
    return takewhile(lambda each: (each.places[-1] - until) / each.h <= 0, longer)


def _test_as_steps_double(
    identity: Identity, sequences: Iterable[Iterable[_StepOfFunction]], known: Sequence[Step] = ()
) -> IdentityTest:
    """Test it on sequences of steps that double, beside the steps at which it is `known` to hold.

    A condition in the function breaks an identity abruptly, and in the same way each time. Round-off, or an iteration
    that ceases to converge, does so gradually or erratically, and only ends the sequence.
    """
    held, unclear = list(known), math.inf
    with suppress(RunTimeout):
        for steps in sequences:
            for step in steps:
                if (holds := _holds_at_a_long_step(identity, step)) is False:
                    return refuted(step.stencil, identity(step))
                if holds is None:
                    unclear = min(unclear, float(abs(step.h * step.factor)))
                    break
                held.append(step)
    stencils = [step.stencil for step in held if abs(step_length(step.stencil)) < unclear]
    return confirmed(stencils)._replace(unclear_step=unclear) if stencils else IdentityTest(None, doubt="no clear step")


def _holds_at_a_long_step(identity: Identity, step: _StepOfFunction) -> bool | None:
    """True if the identity holds, False if it fails abruptly, and else None. It is known to hold at half of this step.

    Raises RunTimeout.
    """
    try:
        if relative_size(residuals := identity(step)) <= ONSET:
            return True
        is_erratic = _noise(residuals, identity(step.repeated(1))) > ONSET
        return False if not is_erratic and _sets_in_abruptly(identity, step) else None
    except RunTimeout:
        raise
    except (NoResult, ArithmeticError, ValueError):
        return None


def _sets_in_abruptly(identity: Identity, step: _StepOfFunction) -> bool:
    """Whether the defect sets in as at a change of branch. Bisection finds the onset between this step and its half."""

    def defect(factor: float) -> mpf:
        return relative_size(identity(replace(step, factor=factor)))

    _, failing = bisect(lambda factor: defect(factor) <= ONSET, step.factor / 2, step.factor, ABRUPT_ONSET)
    at_once, near, farther = (defect(failing * (1 + share)) for share in (ABRUPT_ONSET, SMOOTH_ONSET, 2 * SMOOTH_ONSET))
    # Beyond a smooth change of branch the defect is ∝ distanceᵐ, so twice the distance multiplies it by 2ᵐ at most.
    # The defect of an iteration that ceases to converge grows exponentially.
    is_a_power = near > CLEAR_DEFECT and farther < min(2**MAX_ONSET_POWER * near, MAX_SMOOTH_DEFECT)
    return bool(at_once > CLEAR_DEFECT or is_a_power)
