"""J3 = f(x), J4 = f(x, J3) and J5 = f(x, J3, J4), invariant under Möbius maps of y. With the paper's
difference invariants of section 4.2, the schemes are

    L3 = f(x),    L4 = f(x, L3),    L5 − W·L3² = f(x, L3, L4).

x and the lower invariants are means over the stencil, so a step is its own inverse and its error has only
even powers of h.

>>> from fractions import Fraction
>>> x = [Fraction(k) for k in (1, 2, 4, 5)]
>>> SCHEMES[0].residual(0, x, [1 / t for t in x])      # a Möbius function solves L3 = 0
Fraction(0, 1)
"""

from collections.abc import Callable

from .._numbers import Number, is_finite
from ..invariants import L, Nodes, W
from .scheme import NOT_FINITE, Line, RightSide, Stencil, Stop, constant_or_value
from .stable_form import CrossRatioScheme, Equation, Invariants, State, continue_line, nodes_of

# The secant method needs two or three iterations as a rule.
ITERATIONS = 30
# A miss that has stopped shrinking within this many roundings is the right side's own round-off.
NOISY_ROUNDINGS = 4096


def chain_residual(
    order: int, rhs: RightSide, invariant: Callable[[slice], Number], ruler: Nodes, weight: Callable[[], Number]
) -> Number:
    """The printed form, given the difference invariant on any run of the stencil's nodes, and W or its like."""
    left, arguments = invariant(slice(0, order + 1)), [sum(ruler) / (order + 1)]
    if order == 5:
        third = invariant(slice(1, 5))
        left, arguments = left - weight() * third**2, [*arguments, third]
    if order > 3:
        arguments.append((invariant(slice(0, order)) + invariant(slice(1, order + 1))) / 2)
    return left - constant_or_value(rhs, *arguments)


def step(equation: Equation, stencil: Stencil, line: Line, state: Invariants) -> int:
    h1, h2, h3, h4, h5 = stencil.h1, stencil.h2, stencil.h3, stencil.h4, stencil.h5
    order, width4, width5 = equation.order, h5, h5
    if order > 3:
        state.top, state.older_top = 2 * state.top - state.older_top, state.top  # a guess
        if stencil.uneven:
            width4, width5 = (h2 + h3 + h4 + h5) / 4, (h1 + h2 + h3 + h4 + h5) / 5
            if order == 5:
                state.weight = equation.weight + equation.sign * W(nodes_of(h1, h2, h3, h4, h5))
    next_invariants(equation, state, centre_of(order, stencil.x, h1, h2, h3, h4, h5), width4, width5)
    return continue_line(line, stencil, equation.sign * state.third)


def centre_of(order: int, newest: Number, h1: Number, h2: Number, h3: Number, h4: Number, h5: Number) -> Number:
    """The mean of the newest order + 1 nodes."""
    if order == 3:
        return newest - (3 * h5 + 2 * h4 + h3) / 4
    if order == 4:
        return newest - (4 * h5 + 3 * h4 + 2 * h3 + h2) / 5
    return newest - (5 * h5 + 4 * h4 + 3 * h3 + 2 * h2 + h1) / 6


def next_invariants(equation: Equation, state: Invariants, centre: Number, width4: Number, width5: Number) -> None:
    """Solve the scheme for its highest invariant, and sum down: L4 += width5·L5, and L3 += width4·L4."""
    third = state.third
    if equation.order == 3:
        state.third = state.top = equation.f.at(centre)
    elif equation.order == 4:
        state.fourth = state.top = solve_top(equation, centre, third, third, width4 / 2, state.top)
        state.third = third + width4 * state.top
    else:
        weight = state.weight
        fourth = state.fourth + width5 * weight * third * third / 2
        state.top = solve_top(equation, centre, third, fourth, width5 / 2, state.top)
        state.fourth = fourth + width5 * (state.top + weight * third * third / 2)
        state.third = third + width4 * state.fourth


def solve_top(equation: Equation, centre: Number, third: Number, base: Number, half: Number, guess: Number) -> Number:
    """Solve top = f(…, base + half·top) by the secant method: f may read the mean of an old and a new invariant."""
    if equation.f.arity < equation.order - 2:  # it does not
        return equation.f.at(centre, third, base)
    previous = previous_miss = guess
    for attempt in range(ITERATIONS):
        mean = base + half * guess
        top = equation.f.at(centre, mean if equation.order == 4 else third, mean)
        miss, rounding = top - guess, equation.eps * (abs(base) + abs(half * top))
        if abs(half * miss) <= rounding or not is_finite(miss):
            return top
        if attempt > 1 and abs(miss) >= abs(previous_miss) and abs(half * miss) <= NOISY_ROUNDINGS * rounding:
            return top
        if attempt == 0 or miss == previous_miss:
            better = top
        else:
            better = guess - miss * (guess - previous) / (miss - previous_miss)
            if abs(half * miss * miss) <= rounding * abs(previous_miss):  # the next miss would be below the rounding
                return better
        previous, previous_miss, guess = guess, miss, better
    return equation.nan


class Chain(CrossRatioScheme[State]):
    """A scheme that finds its highest invariant from the right side, and the lower ones by summing."""

    recurrence = staticmethod(next_invariants)

    def stop(self, ended: int) -> Stop:
        status, cause = super().stop(ended)
        if ended == NOT_FINITE and self.equation_order > 3:
            cause += ", or the step has no solution for the lower invariants"
        return Stop(status, cause)


class J(Chain[Invariants]):
    step = staticmethod(step)

    def residual(self, rhs: RightSide, x: Nodes, y: Nodes) -> Number:
        return chain_residual(self.equation_order, rhs, lambda run: L(x[run], y[run]), x, lambda: W(x))


SCHEMES = (
    J("J3", symmetry="SLy", equation_order=3, order=2, rule=0),
    J("J4", symmetry="SLy", equation_order=4, order=2, rule=1),
    J("J5", symmetry="SLy", equation_order=5, order=2, rule=2),
)
