"""Which root a step takes. The generated loop leaves to this module every step that fails its tests.

1. Where the equations are linear in the new node once denominators are cleared, there is one root.
2. Otherwise a one-step scheme takes its principal root, the one continued from h = 0. So does a multistep scheme for
   equations of order 1, whose known nodes then shrink to the last as h does. The step size must be known for that.
3. Any other scheme takes the root nearest to the extrapolated value in the chordal distance. The roots are sought by
   continuation from that value and from a linear extrapolation; for an equation of order 2 with a known step size,
   also from h = 0; and by Newton's method on the far side of the extrapolated value from the nearest root so far.

Backward Euler's step y1 = 2 − y1² for y′ = −y² has the roots 1 and −2, and only 1 tends to y0 = 2 with h:

>>> from scheme_harness import march
>>> march(equation="y' = -y^2", span=[0, 1], initial=[2], scheme="y1 = y0 + h*f1", h=1).y.tolist()
[2.0, 1.0]

The code numbers the nodes backwards, as `step_equations` does: y_0 is the new value, and y_1 the last known one.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import accumulate, pairwise
from typing import NamedTuple

import gmpy2

from reference_solutions.expressions import Number

from .continuation import NoRoot, Path, PathTooLong, Point, continue_root, is_close, newton
from .nodes import Curve, Values
from .step_equations import StepEquations
from .subsystems import Environment, Subsystem, subsystems_of

FIRST_FRACTION = 1e-12  # Continuation starts at this fraction of the step, or at a power of it.
MAX_POWER = 30  # No higher power of that fraction is tried.
SAME_ROOT = 1e-6  # Two roots are the same if their relative difference is below this.
QUOTIENT_OFFSET = 1e-15  # A difference quotient is 0/0 at the last node, so Newton's method starts this far from it.
AMBIGUITY_RATIO = 2  # A step is ambiguous if a second root is less than this many times as far as the nearest.
SWEEP_SUBSTEPS = 400  # No more substeps are tried from one step size of a sweep to the next.


class Root(NamedTuple):
    step: Number
    state: list[Number]
    is_ambiguous: bool


class _NewtonHomotopy(Path):
    """F(z) = (1 − s)·F(start), whose root goes from the start at s = 0 to a root of F at s = 1."""

    def __init__(self, system: Subsystem, known: Environment, start: Values, size: Number) -> None:
        super().__init__(system, lambda _: known, 0, size)
        self._at_start, jacobian = super().linearise(start, 0)
        self.start = Point(start, gmpy2.mpfr(FIRST_FRACTION), jacobian)

    def linearise(self, z: Values, s: Number) -> tuple[Values, Sequence[Values]]:
        residuals, jacobian = super().linearise(z, s)
        return [each - (1 - s) * first for each, first in zip(residuals, self._at_start, strict=True)], jacobian


class RootFinder:
    """It is made and called in one working precision, with digits to spare, so that round-off decides no root."""

    def __init__(self, step: StepEquations, eps: Number) -> None:
        """`eps` is the machine epsilon of the run."""
        self.step, self.eps, self.systems = step, eps, subsystems_of(step, in_increments=False)

    def root(self, x: Values, y: Values, h: Number, size: Number, guess: Curve | None) -> Root:
        """The new node after the known nodes x and y. Raises ArithmeticError or ValueError if there is none.

        `size` is the usual size of y, and `guess` a curve that takes the place of the extrapolation.
        """
        known, is_ambiguous = self._environment(x, y, h), False
        for system in self.systems:
            if not system.unknowns:  # None is left for Newton's method.
                known = self._only_root(system, known)
            elif self.step.takes_principal_root(system.unknowns):
                known = self._principal_root(system, known, size)
            else:
                known, has_second_root = self._nearest_root(system, known, size, guess)
                is_ambiguous |= has_second_root
        return Root(known["step"], self._new_state(known), is_ambiguous)

    def sweep(self, x: Number, y: Values, steps: Sequence[Number], size: Number) -> Iterator[list[Number]]:
        """The new state for each of ever longer uniform steps, along one branch. The states y begin at x."""
        (system,), known_nodes = self.systems, max(each.width for each in self.step.scheme) - 1

        def known_at(s: Number) -> Environment:
            return self._environment([x + (known_nodes - 1) * s * steps[0]] * self.step.history, y, s * steps[0])

        if not system.unknowns:
            yield from (self._new_state(system.solve_linear_blocks(known_at(h / steps[0]))) for h in steps)
            return
        path, first = Path(system, known_at, steps[0], size), self._principal_root(system, known_at(1), size)
        point = newton(path, [first[name] for name in system.unknowns], gmpy2.mpfr(1))
        for h in steps:
            point = continue_root(path, point, h / steps[0], SWEEP_SUBSTEPS)
            yield self._new_state(path.values(point.z, point.s))

    def _environment(self, x: Values, y: Values, h: Number) -> Environment:
        nodes = dict(zip(self.step.known_x + self.step.known_y, [*x, *y], strict=True))
        return nodes | {"x": x[-1] + h, "h": h, "step": h}

    def _new_state(self, known: Environment) -> list[Number]:
        return [known[f"{y}_0"] for y in self.step.symbols]

    def _only_root(self, system: Subsystem, known: Environment) -> Environment:
        """The root of linear equations. If it is exactly infinite, the last state is moved by one rounding error."""
        try:
            return system.solve_linear_blocks(known)
        except ZeroDivisionError:
            # This raises again if it is the scheme itself that has no value on the known nodes, whatever the new one.
            # Any new value will do that differs from the last.
            arbitrary = {f"{y}_0": known[f"{y}_1"] * 3 + 1 for y in self.step.symbols}
            arbitrary |= {stage.name: known["h"] for stage in self.step.scheme[0].stages}
            system.evaluate([*self.step.equations(in_increments=False).values()], known | arbitrary)
            perturbed = {f"{y}_1": known[f"{y}_1"] * (1 + self.eps) for y in self.step.symbols}
            return system.solve_linear_blocks(known | perturbed)

    def _principal_root(self, system: Subsystem, known: Environment, size: Number) -> Environment:
        """Continue the root from s = 0 to 1, on the stencil that is contracted by s towards its last known node."""

        def known_at(s: Number) -> Environment:
            nodes = {name: value + s * (known[name] - value) for name, value in centre.items()}
            return known if s == 1 else nodes | {"h": s * known["h"], "step": s * known["step"]}

        centre = {name: known[f"{name.partition('_')[0]}_1"] for name in (*self.step.known_x, *self.step.known_y, "x")}
        path, last = Path(system, known_at, known["step"], size), {f"{y}_0": known[f"{y}_1"] for y in self.step.symbols}
        with suppress(ArithmeticError, ValueError):  # An equilibrium stays, whatever the Jacobian is there.
            unchanged = path.values(system.starting_guess(known, last), 1)
            if not any(system.evaluate(system.residuals, unchanged)):
                return unchanged
        if system.has_difference_quotient:
            last = {name: value + QUOTIENT_OFFSET * (abs(value) or size) for name, value in last.items()}
        point = continue_root(path, _root_near_zero_step(path, system.starting_guess(known, last)), gmpy2.mpfr(1))
        return path.values(point.z, point.s)

    def _nearest_root(
        self, system: Subsystem, known: Environment, size: Number, guess: Curve | None
    ) -> tuple[Environment, bool]:
        """The root nearest to the predictor in Σ |a − b|/√((1 + a²)(1 + b²)), and whether another is about as near.

        The values a and b of each unknown are divided by `size`.
        """

        def distance(root: Values) -> Number:
            pairs = ((root[k] / size, starts[0][k] / size) for k in path.measured)
            return sum(abs(a - b) / gmpy2.sqrt((1 + a * a) * (1 + b * b)) for a, b in pairs)

        path = Path(system, lambda _: known, 0, size)
        starts = [system.starting_guess(known, each) for each in self._predictors(known, guess)]
        if not (roots := list(self._reachable_roots(system, known, starts, size))):
            raise NoRoot
        with suppress(ArithmeticError, ValueError):  # A root that is about as near would lie opposite the nearest.
            opposite = [2 * a - b for a, b in zip(starts[0], min(roots, key=distance), strict=True)]
            roots.append(newton(path, opposite, 1).z)
        nearest = min(roots, key=distance)
        others = (z for z in roots if not all(is_close(a, b, SAME_ROOT) for a, b in zip(z, nearest, strict=True)))
        return path.values(nearest, 1), any(distance(z) < AMBIGUITY_RATIO * distance(nearest) for z in others)

    def _reachable_roots(
        self, system: Subsystem, known: Environment, starts: Sequence[Values], size: Number
    ) -> Iterator[Values]:
        """The roots that a Newton homotopy reaches from each start, and the principal root."""
        for start in starts:
            with suppress(ArithmeticError, ValueError):
                path = _NewtonHomotopy(system, known, start, size)
                yield continue_root(path, path.start, gmpy2.mpfr(1)).z
        # Beyond order 2, a stencil that is contracted linearly tends to no solution of the equation.
        if self.step.order == 2 and "step" not in system.unknowns:
            with suppress(ArithmeticError, ValueError):
                principal = self._principal_root(system, known, size)
                yield [principal[name] for name in system.unknowns]

    def _predictors(self, known: Environment, guess: Curve | None) -> Iterator[Environment]:
        """The best prediction of the new node, and then the linear extrapolation."""
        step = known["step"] if self.step.is_uniform or not self.step.lattice else known["x_1"] - known["x_2"]
        lags = range(1, self.step.predictor_nodes + 1)
        past = {f"{y}_0": [known[f"{y}_{lag}"] for lag in lags] for y in self.step.symbols}
        best = guess(known["x_1"] + step) if guess else map(_extrapolate, past.values())
        yield dict(zip(past, best, strict=True)) | {"step": step}
        yield {name: 2 * y[0] - y[1] for name, y in past.items()} | {"step": step}


def _root_near_zero_step(path: Path, start: Values) -> Point:
    """The root at a step so short that it agrees with the start, or with the root at the last step size tried."""
    point, state_size = None, sum(abs(start[k]) for k in path.measured) or path.size
    # A difference quotient is all round-off at the steps that a tiny value would ask for.
    floor = state_size if path.system.has_difference_quotient else FIRST_FRACTION * state_size
    for power in range(1, MAX_POWER + 1):
        with suppress(ArithmeticError, ValueError):
            before, point = point.z if point else start, newton(path, start, gmpy2.mpfr(FIRST_FRACTION) ** power)
            if any(
                all(abs(point.z[k] - z[k]) <= SAME_ROOT * (abs(z[k]) + floor) for k in path.measured)
                for z in (start, before)
            ):
                return point
    raise PathTooLong if point else NoRoot


def _extrapolate(values: Values) -> Number:
    """The next value by Newton's backward differences y + ∇y + ∇²y + …, from values that begin with the newest.

    The series is summed for y and for 1/y, which is smooth through a pole. The partial sum whose last term changes y
    least is taken.
    """
    estimates = []
    for is_reciprocal in (False, True) if all(values) else (False,):
        row, terms = [1 / value for value in values] if is_reciprocal else values, []
        while row:
            terms.append(row[0])
            row = [a - b for a, b in pairwise(row)]
        for total, term in list(zip(accumulate(terms), terms, strict=True))[1:]:
            if total or not is_reciprocal:
                estimates.append((abs(term) / total**2, 1 / total) if is_reciprocal else (abs(term), total))
    return min(estimates)[1]
