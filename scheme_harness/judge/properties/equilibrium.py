"""Has the scheme the equilibrium that the solution approaches, and at which h is that stable?

A method is asked that of y′ = −y, or y″ = −y: the answer is its stability set on the negative real axis.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial

import mpmath
import numpy as np
from mpmath import mpf

from reference_solutions.expressions import Number, wrap
from reference_solutions.mpfr import in_working_precision, to_mpfr
from reference_solutions.ode import Ode

from ...inputs.relations import Equations
from ...integration.difference_system import DifferenceSystem
from ...integration.functions import right_side_for
from ...integration.nodes import FLOAT64, Hung, NoResult, nodes_of
from ..records import Answer, Fact, Finding, Level
from ..sampling.equilibria import Equilibrium, equilibrium_of
from ..sampling.identities import ROUNDING_SLACK
from ..sampling.linearised import determinant, solved_for_last
from ..sampling.stability_set import OF_EQUATIONS, Interval, Rates, Scan, StabilitySet, scanned, stability_set
from ..subject import Property, Subject
from .limit import limits
from .structure import caller_of, tuple_text

OF_FUNCTION = Scan(0.05, 1e3, 5, 2)
# Equations are linearised in so many digits.
DIGITS = 600
# That is done on nodes this share of the size beside the equilibrium, where a difference quotient has a value.
BESIDE = 1e-130
# A step from there may move by this share of the size.
AT_REST = 1e-30
# A function is disturbed by the first share of the size. That must not grow by the second figure in so many steps.
DISTURBED, GROWN, STEPS = 1e-7, 100, 800
AT_REST_IN_FLOATS = 1e-12


class NotAtRest(Exception):
    """With the step, and how far that moves the equilibrium."""


def by_equations(subject: Subject) -> Iterator[Answer]:
    rounding = ROUNDING_SLACK * limits(subject)[0].rounding
    if subject.scheme.applied:
        order = subject.problem.order
        decay = subject.scheme.applied(Ode("", "", order, -wrap("y"), (wrap(0), wrap(1)), None))
        yield from _of_a_method(_stable_steps(decay, Equilibrium([mpf(0)], Rates(1, 1)), 0, 1, 1, rounding), order)
    elif found := equilibrium_of(reference := subject.reference()):
        place = reference.last, math.copysign(1, reference.last - reference.first), reference.size
        yield from _reported(subject, found, partial(_stable_steps, subject.equations, found, *place, rounding))


def by_marches(subject: Subject) -> Iterator[Answer]:
    def distance(h: float, disturbance: float, steps: int) -> float:
        """Of the last nodes from the equilibrium, in its size."""
        x = reference.last + math.copysign(h, reference.last - reference.first) * np.arange(order + steps)
        start = np.tile(state + disturbance * sizes * np.linspace(1, 0.4, len(state)), (order, 1))
        nodes = caller_of(subject, wild=True)(FLOAT64, rhs, x, nodes_of(x[:order], start).y)
        return float(abs((nodes.states[-steps // 4 :] - state) / sizes).max())

    def is_stable(h: float) -> bool:
        try:
            return distance(h, DISTURBED, STEPS) < GROWN * DISTURBED
        except NoResult as error:
            raise error if isinstance(error, Hung) else ArithmeticError from None

    def stable_steps() -> StabilitySet:
        if (moved := distance(h := 0.3 / found.rates.fastest, AT_REST_IN_FLOATS / GROWN, 4)) > AT_REST_IN_FLOATS:
            raise NotAtRest(h, moved * sizes.max())
        return scanned(is_stable, OF_FUNCTION.steps(found.rates), found.rates, OF_FUNCTION.digits)

    reference, order = subject.reference(), subject.problem.top_order
    if not subject.problem.member and (approached := equilibrium_of(reference)):
        found, rhs, sizes = approached, right_side_for(subject.problem, FLOAT64), np.array(reference.sizes)
        state = np.array(found.state, dtype=float)
        yield from _reported(subject, found, stable_steps)


def _reported(subject: Subject, found: Equilibrium, stable_steps: Callable[[], StabilitySet]) -> Iterator[Answer]:
    place = f"the solution approaches {tuple_text(subject.problem.symbols)} = {tuple_text(found.state)}"
    digits = (OF_EQUATIONS if subject.scheme.equations else OF_FUNCTION).digits
    try:
        stable = stable_steps()
    except NotAtRest as error:
        h, moved = error.args
        yield Finding(
            "equilibrium", f"{place}; the scheme does not rest there: a step of h = {h:.3g} moves it by {moved:.1e}"
        )
        yield Level("equilibrium", 0)
        return
    except (NoResult, ArithmeticError, ValueError) as error:
        yield Finding(
            "equilibrium",
            f"{place}; the scheme {error if isinstance(error, NoResult) else 'cannot be linearised there'}",
        )
        return
    text = _steps_in_words(stable, digits, about="about " * (not subject.scheme.equations))
    yield Finding("equilibrium", f"{place}; the scheme has it too, and it is {text}")
    yield Level("equilibrium", 1)
    yield from _facts(stable, digits)


def _steps_in_words(stable: StabilitySet, digits: int, about: str) -> str:
    def in_words(low: float, high: float) -> str:
        if math.isinf(high):
            return f"from {about}h = {low:.{digits}g} on" if low else "at every h"
        return (
            f"from {about}h = {low:.{digits}g} to {high:.{digits}g}" if low else f"up to {about}h = {high:.{digits}g}"
        )

    parts = " and ".join(in_words(*each) for each in stable.intervals)
    scan = f" (scanned up to {stable.tried_until:.0e})" * math.isfinite(stable.tried_until)
    return (f"stable {'only ' * (not stable.stable_until)}{parts}" if parts else "unstable at every h") + scan


def _of_a_method(steps: StabilitySet, order: int) -> Iterator[Answer]:
    def in_words(low: float, high: float) -> str:
        return f"{-high:.10g} < " * math.isfinite(high) + f"{z} < {0 - low:.10g}"

    z = "h*λ" if order == 1 else "h^2*λ"
    stable = StabilitySet(
        [Interval(low**order, high**order) for low, high in steps.intervals], steps.tried_until**order
    )
    if math.isinf(stable.stable_until):
        text = "it is stable on the whole negative real axis"
    else:
        parts = " and for ".join(in_words(*each) for each in stable.intervals)
        text = f"on the negative real axis it is {f'stable for {parts}' if parts else 'nowhere stable'}"
    scan = f" (scanned down to {z} = {-stable.tried_until:.0e})" * math.isfinite(stable.tried_until)
    yield Finding("stability interval", text + scan)
    yield from _facts(stable, OF_EQUATIONS.digits)


def _facts(stable: StabilitySet, digits: int) -> Iterator[Answer]:
    def stored(h: float) -> float | None:
        return None if math.isinf(h) else float(f"{h:.{digits}g}")

    until = stable.stable_until
    yield Fact("stable_until", "every h" if math.isinf(until) else stored(until))
    if any(each.low for each in stable.intervals):
        yield Fact("stable_intervals", [list(map(stored, each)) for each in stable.intervals])
    yield Level("stable at some h", int(bool(stable.intervals)))
    yield Level("stable at every h", int(math.isinf(until)))


def _stable_steps(
    equations: Equations, found: Equilibrium, x: float, heading: float, size: float, rounding: float
) -> StabilitySet:
    """Raises NotAtRest."""

    def linearised(places: list[mpf], y: np.ndarray) -> list[np.ndarray]:
        nodes = places, y.ravel().tolist()
        return solved_for_last(scheme.gradient(*nodes)[:, :, 1:], np.array(scheme(*nodes)))

    def characteristic(h: float) -> list[Number]:
        """On a stencil that solves the scheme: a quotient such as y1/y0 has no other limit at a state of 0."""
        places = [x + k * mpf(h * heading) for k in range(scheme.width)]
        offsets = 1 + np.add.outer(np.arange(scheme.width) / 3, np.arange(len(found.state)) / 7)
        y = np.array(found.state) + offsets * (size * mpf(BESIDE))
        monic, misses = linearised(places, y)
        if (moved := abs(misses).max()) > max(AT_REST, rounding) * size * abs(monic).max():
            raise NotAtRest(h * heading, float(moved))
        y[-1] -= misses
        return list(map(to_mpfr, determinant(linearised(places, y)[0].transpose(1, 0, 2))))

    with mpmath.workdps(DIGITS), in_working_precision():
        scheme = DifferenceSystem(equations, 0).scheme
        # A scheme that is not at rest is to show that at a step of some size.
        characteristic(0.1 / found.rates.fastest)
        return stability_set(characteristic, found.rates, rounding)


PROPERTY = Property(by_equations, by_marches)
