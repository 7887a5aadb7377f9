"""Has the scheme the equilibrium that the solution approaches, and up to which h is that stable?

A method is asked that of y′ = −y, or y″ = −y: the answer is its interval on the negative real axis.
"""

import math
from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

import mpmath
import numpy as np
from mpmath import mpf

from reference_solutions.expressions import wrap
from reference_solutions.ode import Ode

from ...inputs.relations import Equations
from ...integration.functions import right_side_for
from ...integration.nodes import FLOAT64, Hung, NoResult, nodes_of
from ...integration.stencils import Pair
from ..records import Answer, Fact, Finding, Level
from ..sampling.equilibria import DIGITS, Equilibrium, equilibrium_of
from ..sampling.identities import ROUNDING_SLACK, companion
from ..sampling.linearised import solved_for_last
from ..subject import Property, Subject
from .limit import limits
from .structure import caller_of, tuple_text


class Scan(NamedTuple):
    """The steps that are tried."""

    shortest: float
    """In the equilibrium's fastest time."""
    longest: float
    """In its slowest."""
    a_decade: int
    digits: int


OF_EQUATIONS, OF_FUNCTION = Scan(1e-4, 1e6, 12, 10), Scan(0.05, 1e3, 5, 2)
# Nodes lie this share of the size beside the equilibrium, where a difference quotient has a value. A step may move
# them by the second figure.
BESIDE, AT_REST = 1e-40, 1e-30
# A root is outside the unit circle by more than this.
OUTSIDE = 1e-9
# A function is disturbed by the first share of the size. That must not grow by the second figure in so many steps.
DISTURBED, GROWN, STEPS = 1e-7, 100, 800
AT_REST_IN_FLOATS = 1e-12
# In the equilibrium's fastest time.
LONG_STEP = 500


class NotAtRest(Exception):
    """With the step, and how far that moves the equilibrium."""


def by_equations(subject: Subject) -> Iterator[Answer]:
    rounding = ROUNDING_SLACK * limits(subject)[0].rounding
    if subject.scheme.applied:
        order = subject.problem.order
        decay = Ode("", "", order, -wrap("y"), (wrap(0), wrap(1)), None)
        growth = _growth(subject.scheme.applied(decay), [mpf(0)], 0, 1, rounding)
        yield from _of_a_method(_limit_of_growth(growth, Equilibrium([], 1, 1), rounding), order)
    elif found := equilibrium_of(reference := subject.reference()):
        heading = math.copysign(1, reference.last - reference.first)
        growth = _growth(subject.equations, found.state, reference.last, reference.size, rounding)
        yield from _reported(
            subject, found, OF_EQUATIONS, lambda: _limit_of_growth(lambda h: growth(h * heading), found, rounding)
        )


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

    def limit() -> Limit:
        if (moved := distance(h := 0.3 / found.fastest, AT_REST_IN_FLOATS / GROWN, 4)) > AT_REST_IN_FLOATS:
            raise NotAtRest(h, moved * sizes.max())
        return _limit(is_stable, found, OF_FUNCTION)

    reference, order = subject.reference(), subject.problem.top_order
    if not subject.problem.member and (approached := equilibrium_of(reference)):
        found, rhs, sizes = approached, right_side_for(subject.problem, FLOAT64), np.array(reference.sizes)
        state = np.array(found.state, dtype=float)
        yield from _reported(subject, found, OF_FUNCTION, limit)


class Limit(NamedTuple):
    stable_until: float
    """0 if no step is stable, and infinite if all are that were tried."""
    tried_until: float


def _reported(subject: Subject, found: Equilibrium, scan: Scan, limit: Callable[[], Limit]) -> Iterator[Answer]:
    place = f"the solution approaches {tuple_text(subject.problem.symbols)} = {tuple_text(found.state)}"
    try:
        until, tried = limit()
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
    if math.isinf(until):
        stable = f"it is stable at every h (tried up to {tried:.0e})"
    else:
        about = "about " * (scan is OF_FUNCTION)
        stable = f"it is stable up to {about}h = {until:.{scan.digits}g}" if until else "it is unstable at every h"
    yield Finding("equilibrium", f"{place}; the scheme has it too, and {stable}")
    yield Level("equilibrium", 1)
    yield from _stability(until, scan)


def _of_a_method(limit: Limit, order: int) -> Iterator[Answer]:
    z, until = "h*λ" if order == 1 else "h^2*λ", limit.stable_until**order
    if math.isinf(until):
        text = f"it is stable on the whole negative real axis (tried down to {z} = {-(limit.tried_until**order):.0e})"
    else:
        text = f"on the negative real axis it is {f'stable for {-until:.10g} < {z} < 0' if until else 'nowhere stable'}"
    yield Finding("stability interval", text)
    yield from _stability(until, OF_EQUATIONS)


def _stability(until: float, scan: Scan) -> Iterator[Answer]:
    yield Fact("stable_until", "every h" if math.isinf(until) else float(f"{until:.{scan.digits}g}"))
    yield Level("stable at some h", int(until > 0))
    yield Level("stable at every h", int(math.isinf(until)))


def _growth(equations: Equations, state: list[mpf], x: float, size: float, rounding: float) -> Callable[[float], float]:
    """The largest root of the scheme at a step, linearised about the state. That raises NotAtRest."""

    def growth(h: float) -> float:
        with mpmath.workdps(DIGITS):
            places = [x + k * mpf(h) for k in range(scheme.width)]
            y = [
                value + size * mpf(BESIDE) * (1 + k / 3 + i / 7)
                for k in range(scheme.width)
                for i, value in enumerate(state)
            ]
            monic, misses = solved_for_last(scheme.gradient(places, y)[:, :, 1:], np.array(scheme(places, y)))
            if (moved := abs(misses).max()) > max(AT_REST, rounding) * size * abs(monic).max():
                raise NotAtRest(h, float(moved))
            return float(abs(np.linalg.eigvals(companion(monic).astype(float))).max())

    with mpmath.workdps(DIGITS):
        scheme = Pair(equations, 0).scheme
    return growth


def _limit_of_growth(growth: Callable[[float], float], found: Equilibrium, rounding: float) -> Limit:
    """Roots on the circle do not count. So it is found for two margins beyond that, and extrapolated to none."""
    growth(0.1 / found.fastest)  # so that a scheme that is not at rest shows that at a step of some size
    growth, margin = cache(growth), max(OUTSIDE, rounding)
    near = _limit(lambda h: growth(h) <= 1 + margin, found, OF_EQUATIONS)
    far = _limit(lambda h: growth(h) <= 1 + 2 * margin, found, OF_EQUATIONS)
    are_close = math.isclose(near.stable_until, far.stable_until, rel_tol=0.01) and math.isfinite(near.stable_until)
    return near._replace(stable_until=2 * near.stable_until - far.stable_until) if are_close else near


def _limit(is_stable: Callable[[float], bool], found: Equilibrium, scan: Scan) -> Limit:
    def holds(h: float) -> bool:
        """A step that has no value is not stable; but a long one may only have overflowed, as exp(h) does."""
        try:
            return is_stable(h)
        except (ArithmeticError, ValueError, Hung):
            if not low or h * found.fastest > LONG_STEP:
                raise
            return False

    first, last, low = scan.shortest / found.fastest, scan.longest / found.slowest, 0.0
    for high in np.geomspace(first, last, round(scan.a_decade * math.log10(last / first)) + 1).tolist():
        try:
            if not holds(high):
                break
        except (ArithmeticError, ValueError, Hung):
            if not low:
                raise
            return Limit(math.inf, low)
        low = high
    else:
        return Limit(math.inf, last)
    while low and high - low > low * 10.0 ** -(scan.digits + 1):
        middle = (low + high) / 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return Limit(low, high)


PROPERTY = Property(by_equations, by_marches)
