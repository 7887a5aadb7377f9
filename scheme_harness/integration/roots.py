"""Which root a step takes. The generated loop leaves to this file every step that it cannot vouch for.

1. Where the equations are linear in the new node once denominators are cleared, there is one root.
2. Else a one-step scheme takes its principal root, the one continued from h = 0. So does a multistep scheme for
   equations of order 1, whose known nodes then shrink to the last as h does.
3. Any other takes the root nearest to the extrapolated value in the chordal distance, among those that can be
   continued from that value or from h = 0.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property, lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple

import gmpy2

from reference_solutions.derivatives import jacobian
from reference_solutions.expressions import Expression, Number, function_of_all, wrap
from reference_solutions.mpfr import MPFR
from reference_solutions.taylor import switches_of

from ..inputs.relations import STAGE
from ..symbolic.linear_algebra import solve_linear
from .continuation import Matrix, NoRoot, PathTooLong, Point, followed, newton
from .nodes import Curve, Values
from .safeguards import has_difference_quotient, margins
from .step_equations import Linear, StepEquations, Subsystem, subsystems_of

# Continuation starts at this share of the step; or at its powers, while the root has already moved there.
FIRST_SHARE = 1e-12
# No higher power is tried.
FIRST_SHARES = 30
# The root has not moved if it has changed by less than this share.
UNMOVED = 1e-6
# A difference quotient has no value at the last node, so Newton's method starts this share beside it.
BESIDE = 1e-15
# A second root is about as near as the nearest if its distance is less than so many times that one's.
AS_NEAR = 2
# From one step of a sweep to the next, no more substeps are tried.
SWEEP_SUBSTEPS = 400

Known = dict[str, Number]


class Root(NamedTuple):
    step: Number
    state: list[Number]
    is_ambiguous: bool


def _evaluator(expressions: Sequence[Expression]) -> Callable[[Mapping[str, Number]], list[Number]]:
    names = sorted(frozenset[str]().union(*(each.names for each in expressions)))
    function = function_of_all(expressions, names, MPFR)
    return lambda values: function(*map(values.__getitem__, names))


def _rows(entries: Values, width: int) -> Matrix:
    return [entries[k : k + width] for k in range(0, len(entries), width)]


class _Compiled:
    """One subsystem, as functions of the known values."""

    def __init__(self, step: StepEquations, subsystem: Subsystem) -> None:
        self.step, self.unknowns, self._equations = step, list(subsystem.implicit), list(subsystem.implicit.values())
        self._linear = [(system, _evaluator(system.expressions)) for system in subsystem.linear]
        self.linearised = _evaluator(Linear([], self._equations, jacobian(self._equations, self.unknowns)).expressions)
        self.residuals = _evaluator(self._equations)
        self.is_slope = [name in step.slopes() for name in self.unknowns]

    def with_linear_solved(self, known: Known) -> Known:
        known = dict(known)
        for system, function in self._linear:
            values, count = function(known), len(system.unknowns)
            found = solve_linear(_rows(values[count:], count), values[:count]) if system.matrix else values
            known.update(zip(system.unknowns, found, strict=True))
        return known

    @cached_property
    def margins(self) -> Callable[[Known], list[Number]]:
        lengths = ["x", "h"] if self.step.is_uniform else ["step"]
        direction = dict.fromkeys(lengths, wrap("Δ")) | {name: wrap(f"Δ{name}") for name in self.unknowns}
        return _evaluator(margins(self._equations, direction, self.step.at_rest()))

    @cached_property
    def switches(self) -> list[Callable[[Known], list[Number]]]:
        found = dict.fromkeys(switch for equation in self._equations for switch in switches_of(equation))
        return [_evaluator([switch]) for switch in found]

    @cached_property
    def has_difference_quotient(self) -> bool:
        return has_difference_quotient(self._equations, self.unknowns, self.step.at_rest())

    @cached_property
    def _stages(self) -> Callable[[Known], list[Number]]:
        at_rest = self.step.stages_at_rest()
        return _evaluator([at_rest[name] for name in self.unknowns if name in at_rest])

    def with_stages(self, known: Known, others: Mapping[str, Number]) -> list[Number]:
        """The unknowns: those `others`, and the stages as at h = 0."""
        stages = iter(self._stages(known))
        return [next(stages) if name.startswith(STAGE) else others[name] for name in self.unknowns]


class _Path:
    """The equations of a step as s grows. `at` gives the known values at an s."""

    def __init__(self, system: _Compiled, at: Callable[[Number], Known], h: Number, size: Number) -> None:
        """The step grows by h for each unit of s."""
        self.system, self.h, self.size = system, h, size
        self.measured = [k for k, name in enumerate(system.unknowns) if not name.startswith(STAGE)]
        self.at = lru_cache(maxsize=1)(lambda s: system.with_linear_solved(at(s)))

    def values(self, z: Values, s: Number) -> Known:
        return self.at(s) | dict(zip(self.system.unknowns, z, strict=True))

    def linearised(self, z: Values, s: Number) -> tuple[Values, Matrix]:
        found = self.system.linearised(self.values(z, s))
        return found[: len(z)], _rows(found[len(z) :], len(z))

    def carried(self, z: Values, s: Number, to: Number) -> Values:
        """A slope falls as the step grows, so that its stage stays where it is."""
        ratio = s / to if self.h else 1
        return [each * ratio if is_slope else each for each, is_slope in zip(z, self.system.is_slope, strict=True)]

    def is_short(self, z: Values, s: Number, move: Values, of_s: Number) -> bool:
        falls = (value - each for value, each in zip(z, self.carried(z, s - of_s, s), strict=True))
        moves = {f"Δ{name}": each - fall for name, each, fall in zip(self.system.unknowns, move, falls, strict=True)}
        return all(each >= 0 for each in self.system.margins(self.values(z, s) | moves | {"Δ": of_s * self.h}))

    def branches(self, z: Values, s: Number) -> list[bool]:
        found = []
        for switch in self.system.switches:
            with suppress(ArithmeticError, ValueError):  # it lies in a branch that does not hold
                found += switch(self.values(z, s))
        return found


class _NewtonHomotopy(_Path):
    """F(z) = (1 − s)·F(start), whose root goes from the start to a root of F."""

    def __init__(self, system: _Compiled, known: Known, start: Values, size: Number) -> None:
        super().__init__(system, lambda _: known, 0, size)
        self._first, jacobian = super().linearised(start, 0)
        self.start = Point(start, gmpy2.mpfr(FIRST_SHARE), jacobian)

    def linearised(self, z: Values, s: Number) -> tuple[Values, Matrix]:
        residuals, jacobian = super().linearised(z, s)
        return [each - (1 - s) * first for each, first in zip(residuals, self._first, strict=True)], jacobian


class RootFinder:
    """Make and call it in one working precision, with digits to spare: the round-off of a run then decides no root."""

    def __init__(self, step: StepEquations, eps: Number) -> None:
        """`eps` is the rounding of the run."""
        self.step, self.eps = step, eps
        equations = step.equations(in_increments=False)
        self._systems = [_Compiled(step, each) for each in subsystems_of(equations)]
        self._residuals = _evaluator(list(equations.values()))

    def root(self, x: Values, y: Values, h: Number, size: Number, guess: Curve | None) -> Root:
        """After the `kept` nodes x and y. Raises ArithmeticError or ValueError if there is none."""
        known, is_ambiguous = self._known(x, y, h), False
        for system in self._systems:
            if not system.unknowns:
                known = self._through_a_pole(system, known)
            elif self.step.is_continued(system.unknowns):
                known = self._principal(system, known, size)
            else:
                known, is_ambiguous = self._nearest(system, known, size, guess)
        return Root(known["step"], self._state(known), is_ambiguous)

    def sweep(self, x: Number, y: Values, steps: Sequence[Number], size: Number) -> Iterator[list[Number]]:
        """The new state at each of ever longer uniform steps, after the same states from x on. One root is followed."""
        (system,), nodes = self._systems, max(each.width for each in self.step.scheme) - 1

        def at(s: Number) -> Known:
            return self._known([x + (nodes - 1) * s * steps[0]] * self.step.kept, y, s * steps[0])

        if not system.unknowns:
            yield from (self._state(system.with_linear_solved(at(h / steps[0]))) for h in steps)
            return
        path, first = _Path(system, at, steps[0], size), self._principal(system, at(1), size)
        point = newton(path, [first[name] for name in system.unknowns], gmpy2.mpfr(1))
        for h in steps:
            point = followed(path, point, h / steps[0], SWEEP_SUBSTEPS)
            yield self._state(path.values(point.z, point.s))

    def _known(self, x: Values, y: Values, h: Number) -> Known:
        return dict(zip(self.step.known, [*x, *y], strict=True)) | {"x": x[-1] + h, "h": h, "step": h}

    def _state(self, known: Known) -> list[Number]:
        return [known[f"{symbol}_0"] for symbol in self.step.symbols]

    def _through_a_pole(self, system: _Compiled, known: Known) -> Known:
        """A root that is exactly infinite is taken as it would be one rounding away."""
        try:
            return system.with_linear_solved(known)
        except ZeroDivisionError:
            elsewhere = {f"{symbol}_0": known[f"{symbol}_1"] * 3 + 1 for symbol in self.step.symbols}
            # This raises where it is the scheme itself that has no value on the known nodes.
            self._residuals(known | elsewhere | {name: known["h"] for name, _ in self.step.scheme[0].stages})
            moved = {f"{symbol}_1": known[f"{symbol}_1"] * (1 + self.eps) for symbol in self.step.symbols}
            return system.with_linear_solved(known | moved)

    def _shrunk(self, known: Known, s: Number) -> Known:
        """Towards the last known node."""
        last = {name: known[f"{name.partition('_')[0]}_1"] for name in (*self.step.known, "x")}
        nodes = {name: value + s * (known[name] - value) for name, value in last.items()}
        return known if s == 1 else nodes | {"h": s * known["h"], "step": s * known["step"]}

    def _principal(self, system: _Compiled, known: Known, size: Number) -> Known:
        path = _Path(system, lambda s: self._shrunk(known, s), known["step"], size)
        last = {f"{symbol}_0": known[f"{symbol}_1"] for symbol in self.step.symbols}
        with suppress(ArithmeticError, ValueError):  # an equilibrium stays, whatever the Jacobian is there
            if not any(system.residuals(at_rest := path.values(system.with_stages(known, last), 1))):
                return at_rest
        if system.has_difference_quotient:
            last = {name: value + BESIDE * (abs(value) or size) for name, value in last.items()}
        point = followed(path, _near_rest(path, system.with_stages(known, last)), gmpy2.mpfr(1))
        return path.values(point.z, point.s)

    def _nearest(self, system: _Compiled, known: Known, size: Number, guess: Curve | None) -> tuple[Known, bool]:
        """With whether another is about as near."""

        def distance(root: Values) -> Number:
            pairs = ((root[k] / size, predicted[k] / size) for k in path.measured)
            return sum(abs(a - b) / gmpy2.sqrt((1 + a * a) * (1 + b * b)) for a, b in pairs)

        path = _Path(system, lambda _: known, 0, size)
        starts = [system.with_stages(known, each) for each in self._predictions(known, guess)]
        predicted, roots = starts[0], list(self._continued_roots(system, known, starts, size))
        if not roots:
            raise NoRoot
        with suppress(ArithmeticError, ValueError):  # one about as near would lie on the other side
            roots.append(
                newton(path, [2 * a - b for a, b in zip(predicted, min(roots, key=distance), strict=True)], 1).z
            )
        nearest, *others = sorted(roots, key=distance)
        rivals = (each for each in others if not all(map(_is_unmoved, each, nearest)))
        return path.values(nearest, 1), any(distance(each) < AS_NEAR * distance(nearest) for each in rivals)

    def _continued_roots(
        self, system: _Compiled, known: Known, starts: Iterable[Values], size: Number
    ) -> Iterator[Values]:
        for start in starts:
            with suppress(ArithmeticError, ValueError):
                path = _NewtonHomotopy(system, known, start, size)
                yield followed(path, path.start, gmpy2.mpfr(1)).z
        # Beyond order 2, nodes that shrink along a line tend to no solution.
        if self.step.order == 2 and "step" not in system.unknowns:
            with suppress(ArithmeticError, ValueError):
                found = self._principal(system, known, size)
                yield [found[name] for name in system.unknowns]

    def _predictions(self, known: Known, guess: Curve | None) -> Iterator[Known]:
        """The extrapolated value; and then that on a straight line."""
        step = known["step"] if self.step.is_uniform or not self.step.lattice else known["x_1"] - known["x_2"]
        backs = range(1, self.step.depth + 1)
        nodes = {f"{symbol}_0": [known[f"{symbol}_{back}"] for back in backs] for symbol in self.step.symbols}
        best = guess(known["x_1"] + step) if guess else map(_extrapolated, nodes.values())
        yield dict(zip(nodes, best, strict=True)) | {"step": step}
        yield {name: 2 * y[0] - y[1] for name, y in nodes.items()} | {"step": step}


def _is_unmoved(old: Number, new: Number) -> bool:
    return bool(abs(new - old) <= UNMOVED * (abs(old) + abs(new)))


def _near_rest(path: _Path, start: Values) -> Point:
    """The root at a step so short that it has not yet left its value at h = 0."""
    found, whole = None, sum(abs(start[k]) for k in path.measured) or path.size
    # A difference quotient is all round-off at the steps that a tiny value would ask for.
    floor = whole if path.system.has_difference_quotient else FIRST_SHARE * whole
    for power in range(1, FIRST_SHARES + 1):
        with suppress(ArithmeticError, ValueError):
            before, found = found.z if found else start, newton(path, start, gmpy2.mpfr(FIRST_SHARE) ** power)
            if any(
                all(abs(found.z[k] - each[k]) <= UNMOVED * (abs(each[k]) + floor) for k in path.measured)
                for each in (start, before)
            ):
                return found
    raise PathTooLong if found else NoRoot


def _extrapolated(values: Values) -> Number:
    """From the newest value on. Of the polynomials in y and in 1/y, that whose last term is the smallest."""
    candidates = []
    for inverted in (False, True) if all(values) else (False,):
        row, terms = [1 / value for value in values] if inverted else values, []
        while row:
            terms.append(row[0])
            row = [a - b for a, b in pairwise(row)]
        for total, term in list(zip(accumulate(terms), terms, strict=True))[1:]:
            if total or not inverted:
                candidates.append((abs(term) / total**2, 1 / total) if inverted else (abs(term), total))
    return min(candidates)[1]
