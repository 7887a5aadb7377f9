"""Whether a scheme is exact: whether its nodes lie on the true solution, whatever the step.

Without a branch, equations are analytic in h, so a scheme without a truncation term is exact at every step. Any other
is tried on the problem's own solution, at steps up to the whole of the interval where claims are judged.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import pairwise

import mpmath
import numpy as np
import sympy
from mpmath import mpf

from reference_solutions.continuation import Continuation
from reference_solutions.expressions import translate
from reference_solutions.taylor import switches_of

from ...inputs.relations import UNIFORM, node_names
from ...integration.difference_system import DifferenceSystem
from ...integration.nodes import MANY_DIGITS, NoResult, Stencil
from ...integration.stepper import EquationStepper, Start
from ...symbolic.sympy_conversion import SYMPY
from ...symbolic.zero_tests import has_zero_numerator
from ..convergence.studies import convergence_studies
from ..sampling.branches import switching_functions
from ..sampling.residuals import Residual, relative_size
from ..sampling.stencils import stencil_of
from ..subject import Subject, once
from ..truncation.error import ROUNDING_FACTOR, truncation_error
from ..truncation.sampled import MAX_ORDER
from ..zero_stability import zero_stability
from .function_steps import StepsOfFunction
from .steps import IdentityTest, Step, confirmed, refuted

DIGITS = 200  # Equations are tried in this many digits.
STARTS = (0, 0.23, 0.59)  # The long steps begin at these shares of the interval, which are no round numbers.
STEPS_PER_START = 30  # Equations are tried at so many steps from each start.
STEP_RATIO = 1.3  # Each of those steps is longer than the next by this factor.
REFERENCE_NOISE = 1e-20  # An error below this share of the solution is the reference's own.


def is_exact_at_short_steps(subject: Subject) -> bool:
    """Whether a scheme file has no truncation term, and its runs show no error."""
    studies = convergence_studies(subject)
    # The reference may end before a kink of the equation, and no run then crosses it.
    is_cut = studies[0].reference.smooth_until != studies[0].reference.last
    may_have_a_kink = is_cut and any(map(switches_of, subject.problem.right_sides))
    no_error = bool(zero_stability(subject).unstable_root) or not any(each.fitted.slopes for each in studies)
    return truncation_error(subject).worst.power > MAX_ORDER and not may_have_a_kink and no_error


@once
def exactness_at_long_steps(subject: Subject) -> IdentityTest | None:
    """For a scheme that is exact at short steps. None if it needs no trial; without a stencil if none could be made."""
    equations, reference = subject.scheme.equations, subject.reference()
    if equations:
        needs_trial = switching_functions(*equations.expressions) and not subject.scheme.is_method
        return _of_equations(subject) if needs_trial else None
    try:
        steps = StepsOfFunction(subject, at_long_steps=True)
    except NoResult:
        return IdentityTest(None)

    def errors(step: Step) -> list[Residual]:
        return _errors(step.stencil.part(slice(steps.order + 1)), reference)

    with mpmath.workdps(steps.digits()):
        return steps.test_on_the_solution(errors, _longest_steps(reference, steps.order + 1))


@mpmath.workdps(DIGITS)
def _of_equations(subject: Subject) -> IdentityTest:
    """A step fails if the true solution does not solve the equations, and a run from it errs too. The first alone may
    be due to another root of a stage, and the second to the growth of the reference's own error."""
    reference, order = subject.reference(), subject.problem.top_order
    system, stepper = DifferenceSystem(subject.equations, order), EquationStepper(subject.equations, order)
    floor = max(REFERENCE_NOISE, ROUNDING_FACTOR * truncation_error(subject).worst.rounding)
    longest = _longest_steps(reference, system.scheme.width)
    steps, held = [(x, h / STEP_RATIO**k) for x, h in longest for k in range(STEPS_PER_START)], []
    for x, h in sorted(steps, key=lambda each: abs(each[1])):
        with suppress(ArithmeticError, ValueError):
            stencil = _stencil_on_solution(system, reference, x, h)
            if max(abs(system.scheme(*stencil) / system.scheme.sensitivity(*stencil))) > floor * reference.size:
                start = Start(reference.state, x, h, reference.size)
                stencil = stencil_of(stepper.run(start, system.scheme.width, MANY_DIGITS))
                if relative_size(errors := _errors(stencil, reference)) > floor:
                    return refuted(stencil, errors)
            held.append(stencil)
    return confirmed(held) if held else IdentityTest(None)


def _longest_steps(reference: Continuation, nodes: int) -> Iterator[tuple[mpf, mpf]]:
    """Each start, and the step with which so many nodes just fit into the interval."""
    first, length = mpf(reference.first), mpf(reference.smooth_until - reference.first)
    return ((first + share * length, 0.99 * (1 - share) * length / (nodes - 1)) for share in STARTS)


def _state(reference: Continuation, x: mpf) -> list[mpf]:
    """Raises ValueError outside the interval."""
    if not 0 <= (x - reference.first) / (reference.smooth_until - reference.first) <= 1:
        raise ValueError
    return reference.state(x)


def _stencil_on_solution(system: DifferenceSystem, reference: Continuation, x: mpf, h: mpf) -> Stencil:
    """Raises ValueError where a scheme's own lattice turns back, or leaves the interval."""
    first = [x + k * h for k in range(system.width)]
    stencil = system.stencil_on(partial(_state, reference), first, system.scheme.width)
    if any((new - old) / h <= 0 for old, new in pairwise(stencil.x)):
        raise ValueError
    return stencil


def _errors(stencil: Stencil, reference: Continuation) -> list[Residual]:
    """The error of each unknown at the stencil's last node."""
    true = _state(reference, stencil.x[-1])
    return [Residual(new - each, reference.size) for new, each in zip(stencil.states[-1], true, strict=True)]


@mpmath.workdps(DIGITS)
def closed_form_solves_scheme(subject: Subject) -> bool | None:
    """Whether the file's `exact` solves the scheme on a coarse stencil and a fine one; None if it has no value
    there."""

    def exact(x: mpf) -> list[mpf]:
        return [each.exact(x) for each in subject.problem.unknowns if each.exact]

    reference, system = subject.reference(), DifferenceSystem(subject.equations, subject.problem.top_order)
    length = reference.smooth_until - reference.first
    for share, refinement in ((mpmath.pi / 16, 1), (mpmath.e / 8, 50)):
        h = share * length / system.width / refinement
        first = [reference.first + share * length + k * h for k in range(system.width)]
        try:
            x, y = system.stencil_on(exact, first, system.width)
            tolerances = system.scheme.sensitivity(x, y) * max(map(abs, y)) * mpmath.sqrt(mpmath.eps)
        except (ArithmeticError, ValueError):
            return None
        if any(np.abs(system.scheme(x, y)) > tolerances):
            return False
    return True


def closed_form_is_proved_to_solve(subject: Subject) -> bool:
    """Whether the file's `exact` makes the scheme an identity. Only a uniform lattice is tried."""
    equations, formulas = subject.equations, [each.formula for each in subject.problem.unknowns if each.formula]
    if equations.lattice is not UNIFORM or len(formulas) < len(equations.scheme) or equations.stages:
        return False
    x, h = sympy.symbols("x h", real=True)
    places = [x + k * h for k in range(equations.scheme_width)]
    values = [translate(formula, {"x": place}, SYMPY) for place in places for formula in formulas]
    nodes = dict(zip(node_names(len(places), equations.symbols), places + values, strict=True))
    residuals = (sympy.S(translate(each, nodes, SYMPY)) for each in equations.residuals)
    return all(has_zero_numerator(each.rewrite(sympy.exp)) for each in residuals)
