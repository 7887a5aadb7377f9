"""The steps of a scheme as one generated loop.

A step is formulas and small linear solves, and for what is left Newton's method with the exact Jacobian. The loop
takes a step only if it can vouch for it. Else it returns, and leaves that one step to `roots.py`.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from math import comb

import numpy as np

from reference_solutions.derivatives import jacobian
from reference_solutions.expressions import FLOATS, ZERO, Expression, Number, Table, function_of_all, wrap
from reference_solutions.programs import Program

from ..inputs.relations import STAGE
from ..symbolic.linear_algebra import solve_in_formulas, solve_without_pivoting
from ..symbolic.rewriting import cancelled
from .nodes import Curve
from .safeguards import (
    CONTRACTION,
    ITERATIONS,
    JACOBIAN_CHANGE,
    STATE_SHARE,
    has_difference_quotient,
    margins,
    unconditional,
)
from .step_equations import Linear, StepEquations, Subsystem, subsystems_of

# A step is still taken if it ends within round-off of the end.
LAST_STEP = 0.999
# Beyond this many times its usual size, y is extrapolated as 1/y, which is smooth through a pole.
LARGE = 2
# An extrapolation means something if the root lies within this share of the last two increments from it.
PREDICTED = 0.1
# Up to so many linear equations are eliminated in formulas, and more in numbers.
BY_FORMULAS = 14
# The order of the pivots is chosen at this step.
SHORT_STEP = 1e-7
# At this share of the step, a pivot is its leading term in h.
VANISHING_STEP = 2.0**-70
# A pivot below this share of its leading term is too near zero to divide by.
LEAST_PIVOT = 1e-3
# A value that falls below this share of the last one has lost digits in the sum of that one and its increment.
CANCELLED = 1e-4
# A difference quotient has no value at the last node, so Newton's method starts this share beside it.
BESIDE = 1e-5
# A part of fewer operations is as quick to compute again as to carry to the next step.
CARRIED_SIZE = 4

# (x, y, h, count, end, guess, size): adds up to `count` states to the list y, and to x unless the lattice is uniform.
# It returns False, or raises ArithmeticError or ValueError, before a step that it cannot vouch for.
Loop = Callable[[list[Number], list[Number], Number, int, Number, Curve | None, Number], bool]


def loop_of(step: StepEquations, table: Table, eps: Number) -> Loop:
    return _Writer(step, table, eps).loop()


def _in_pivot_order(system: Linear) -> Linear:
    """The order of the rows that partial pivoting gives at a short step."""
    entries, count = system.entries, len(system.right)
    names = sorted(frozenset[str]().union(*(entry.names for entry in entries)))
    is_small = [name in ("h", "step") or name.endswith("_increment") for name in names]
    values = [SHORT_STEP if small else 1 + k / 37 for k, small in enumerate(is_small)]
    order, left = [], list(range(count))
    with suppress(ArithmeticError, ValueError), np.errstate(all="raise", under="ignore"):
        rows = np.reshape(function_of_all(entries, names, FLOATS)(*values), (count, count)).astype(float)
        rows /= abs(rows).max(axis=1, keepdims=True)
        for column in range(count):
            order.append(left.pop(int(np.argmax(abs(rows[left, column])))))
            rows[left] -= np.outer(rows[left, column] / rows[order[-1], column], rows[order[-1]])
    order += left
    return Linear(system.unknowns, [system.right[k] for k in order], [system.matrix[k] for k in order])


def _extrapolated(values: Sequence[str]) -> str:
    """By the polynomial through them."""
    n = len(values)
    return " ".join(f"{(-1) ** (n - 1 - k) * comb(n, k):+}.0 * {value}" for k, value in enumerate(values))


class _Writer:
    def __init__(self, step: StepEquations, table: Table, eps: Number) -> None:
        self.step, self.table, self.eps, self.at_rest = step, table, eps, step.at_rest()
        self.equations = step.equations(in_increments=True)
        self.subsystems = subsystems_of(self.equations)
        self.increments = [f"{symbol}_increment" for symbol in step.symbols]
        stages = {stage.name: f"k{k}" for k, stage in enumerate(step.scheme[0].stages)}
        self.variables = {name: name for name in (*step.known, "x", "h", "step", *self.increments)} | stages
        self.corrections = {name: f"d{self.variables[name]}" for name in (*self.increments, "step", *stages)}
        self.program = Program(table, self.variables | {name: name for name in self.corrections.values()})
        self.linear = [self._prepared(each) for subsystem in self.subsystems for each in subsystem.linear]

    def _prepared(self, system: Linear) -> Linear:
        """Two equations take Cramer's rule, which has no pivots."""
        if len(system.matrix) == 2:
            return Linear(system.unknowns, solve_in_formulas(system.matrix, system.right))
        return _in_pivot_order(system) if system.matrix else system

    def loop(self) -> Loop:
        step, program, kept = self.step, self.program, self.step.kept
        places, states = step.known[:kept], step.known[kept:]
        program.write(
            f"{', '.join(places)}, = (xs[:1] * {kept} + xs[-{kept}:])[-{kept}:]",
            f"{', '.join(states)}, = (ys[:{len(step.symbols)}] * {kept} + ys[-{len(states)}:])[-{len(states)}:]",
            f"first, add, step, large, x = x_1, ys.append, h, {LARGE} * size, x_1 + h",
            f"noise = size * {program.handed(self.eps**0.75)}",
        )
        newton = [self._newton_system(each) for each in self.subsystems]
        for k, system in enumerate([*self.linear, *newton]):
            self._write_before_the_loop(system, is_linear=k < len(self.linear))
        carried = self._write_carried()
        program.write("for n in range(1, count + 1):")
        self._write_place([*self.linear, *newton])
        linear = iter(self.linear)
        for subsystem, system in zip(self.subsystems, newton, strict=True):
            for _ in subsystem.linear:
                self._write_linear(next(linear))
            if subsystem.implicit:
                self._write_newton(system)
        self._write_advance(carried)
        program.close()
        program.write("return True")
        return program.function(["xs", "ys", "h", "count", "end", "guess", "size"])

    def _newton_system(self, subsystem: Subsystem) -> Linear:
        unknowns, residuals = list(subsystem.implicit), list(subsystem.implicit.values())
        system = Linear(unknowns, residuals, jacobian(residuals, unknowns))
        return _in_pivot_order(system) if unknowns[1:] else system

    def _write_before_the_loop(self, system: Linear, is_linear: bool) -> None:
        """What no step changes, and the leading term of each pivot."""
        is_small = is_linear and 0 < len(system.matrix) <= BY_FORMULAS
        solution = solve_without_pivoting(system.matrix, system.right)[0] if is_small else []
        changing = {*self.variables, *self.corrections.values()} - {"h"}
        self.program.values(*system.expressions, *solution, without=changing)
        if system.matrix and (is_linear or self.step.is_continued(system.unknowns)):
            scales = ", ".join(f"{self.variables[name]}_scale" for name in system.unknowns)
            states = ", ".join(self.step.known[self.step.kept :])
            self.program.write(f"{scales}, = {self.program.handed(self._pivot_scales(system))}(x_1, h, {states})")

    def _pivot_scales(self, system: Linear) -> Callable[..., list[Number]]:
        """A function of x, h and the known states. It gives 1 over the leading term in h of each pivot."""
        step, count = self.step, len(system.unknowns)
        even = {f"x_{back}": wrap("x") - wrap("h") * back for back in range(1, step.kept + 1)} | {"step": wrap("h")}
        start = self._beside() | step.stages_at_rest()
        entries = [cancelled(entry.substitute(start).substitute(even)) for entry in system.entries]
        function = function_of_all(entries, ["x", "h", *step.known[step.kept :]], self.table)

        def pivots(*values: Number) -> list[Number]:
            found = function(*values)
            return solve_without_pivoting([found[k : k + count] for k in range(0, len(found), count)], [0] * count)[1]

        def scales(x: Number, h: Number, *states: Number) -> list[Number]:
            short, twice = (pivots(x, h * share, *states) for share in (VANISHING_STEP, 2 * VANISHING_STEP))
            powers = (round(math.log2(b / a)) for a, b in zip(short, twice, strict=True))
            return [VANISHING_STEP**power / pivot for power, pivot in zip(powers, short, strict=True)]

        return scales

    def _beside(self) -> dict[str, Expression]:
        return {f"{symbol}_increment": wrap(f"{symbol}_1") * BESIDE for symbol in self.step.symbols}

    def _write_carried(self) -> dict[str, Expression]:
        """What one step has computed for the next, as Verlet's has the force. Returns each variable's next value."""
        step, roots = self.step, [each for system in self.linear for each in system.expressions]
        parts = dict.fromkeys(part for root in roots for part in root.parts(unconditional))
        later = {step.place(back): step.place(back - 1) for back in range(1, step.kept + 1)} | {wrap("h"): wrap("h")}
        for symbol in step.symbols:
            later |= {wrap(f"{symbol}_{back + 1}"): wrap(f"{symbol}_{back}") for back in range(1, step.kept)}
            later[wrap(f"{symbol}_1")] = wrap(f"{symbol}_1") + f"{symbol}_increment"
        for part in parts:
            if part not in later and not part.names:
                later[part] = part
            elif part not in later and part.arguments and all(each in later for each in part.arguments):
                later[part] = Expression(part.head, *(later[each] for each in part.arguments))

        def is_carried(part: Expression) -> bool:
            is_costly = part.size > CARRIED_SIZE or len(part.arguments) == 1
            return is_costly and later.get(part) in parts and later[part] is not part

        outermost = (root.parts(lambda part: () if is_carried(part) else unconditional(part)) for root in roots)
        chosen = dict.fromkeys(part for each in outermost for part in each if is_carried(part))
        carried = {part: f"carried{k}" for k, part in enumerate(chosen)}
        hoisted = dict(self.program.known)
        for part, name in carried.items():
            self.program.write(f"{name} = {self.program.values(part)[0]}")
        self.program.known = hoisted | carried
        return {name: later[part] for part, name in carried.items()}

    def _write_place(self, systems: Sequence[Linear]) -> None:
        if self.step.lattice and not self.step.is_uniform:
            self.program.write(
                "step = x_1 - x_2", f"if end is not None and not (end - x_1) / step > {LAST_STEP}: break"
            )
        reads_x = any("x" in each.names for system in systems for each in system.expressions)
        if self.step.is_uniform and (reads_x or self._extrapolates() or self.step.scheme[0].stages):
            self.program.write("x = first + n * h")

    def _extrapolates(self) -> bool:
        return any(each.implicit and not self.step.is_continued(each.implicit) for each in self.subsystems)

    def _solve(self, system: Linear, targets: Sequence[str]) -> list[str]:
        """Returns the variables of the pivots."""
        program = self.program
        if len(system.unknowns) > BY_FORMULAS:
            right, *rows = (f"[{', '.join(program.values(*row))}]" for row in (system.right, *system.matrix))
            pivots = [f"p{len(program.lines)}_{k}" for k in range(len(rows))]
            call = f"{program.handed(solve_without_pivoting)}([{', '.join(rows)}], {right})"
            program.write(f"({', '.join(targets)}), ({', '.join(pivots)}) = {call}")
            return pivots
        solution, diagonal = (
            solve_without_pivoting(system.matrix, system.right) if system.matrix else (system.right, [])
        )
        pivots = program.values(*diagonal)
        program.write(f"{', '.join(targets)} = {', '.join(program.values(*solution))}")
        return pivots

    def _require(self, *conditions: str) -> None:
        if conditions:
            self.program.write(f"if not ({' and '.join(conditions)}): return False")

    def _write_linear(self, system: Linear) -> None:
        names = [self.variables[name] for name in system.unknowns]
        pivots = zip(self._solve(system, names), names, strict=False)
        self._require(*(f"abs({pivot} * {name}_scale) > {LEAST_PIVOT}" for pivot, name in pivots))

    def _write_newton(self, system: Linear) -> None:
        program, is_continued = self.program, self.step.is_continued(system.unknowns)
        names = [self.variables[name] for name in system.unknowns]
        program.values(*system.expressions, without=system.unknowns)
        start = self._start_at_rest(system) if is_continued else self._write_extrapolation(system)
        outside = dict(program.known)
        checks = [f"{margin} >= 0" for margin in self._write_first_iteration(system, start)]
        program.known = dict(outside)
        change = self._write_weights(system)
        program.write(f"first_change = previous = {change}")
        pivots = self._write_iteration(system, change)
        checks += [
            f"{1 / JACOBIAN_CHANGE} < {pivot} / {name}_pivot < {JACOBIAN_CHANGE}"
            for name, pivot in zip(names, pivots, strict=True)
        ]
        if is_continued:
            checks += [f"{pivot} * {name}_scale > {LEAST_PIVOT}" for name, pivot in zip(names, pivots, strict=True)]
        else:
            checks.append(f"(state or first_change < {self._room_to_predict(system)})")
        self._require(*checks)
        program.known = outside

    def _write_first_iteration(self, system: Linear, start: Mapping[str, Expression]) -> list[str]:
        """Returns the variables of its margins. An unknown that `start` lacks has been set."""
        program, names = self.program, [self.variables[name] for name in system.unknowns]
        corrections = [self.corrections[name] for name in system.unknowns]
        starts = program.values(*(start.get(name, wrap(name)) for name in system.unknowns))
        right, *matrix = ([each.substitute(start) for each in row] for row in (system.right, *system.matrix))
        pivots = self._solve(Linear(system.unknowns, right, matrix), corrections)
        direction = {name: -wrap(self.corrections[name]) for name in system.unknowns}
        if self.step.is_continued(system.unknowns):  # the step grows from 0
            direction |= {"x": wrap("h"), "h": wrap("h")} if self.step.is_uniform else {"step": wrap("step")}
        room = program.values(*(each.substitute(start) for each in margins(system.right, direction, self.at_rest)))
        program.write(*(f"{name}_pivot = {pivot}" for name, pivot in zip(names, pivots, strict=True)))
        program.write(f"{', '.join(names)} = {', '.join(map('{} - {}'.format, starts, corrections))}")
        return room

    def _start_at_rest(self, system: Linear) -> dict[str, Expression]:
        """The root at h = 0."""
        has_quotient = has_difference_quotient(system.right, system.unknowns, self.at_rest)
        start = (self._beside() if has_quotient else dict.fromkeys(self.increments, ZERO)) | self.step.stages_at_rest()
        return {name: start[name] for name in system.unknowns}

    def _write_extrapolation(self, system: Linear) -> dict[str, Expression]:
        """Sets the increments. Returns the start of the stages."""
        self.program.write(f"state = guess and guess({'x' if self.step.is_uniform else 'x_1 + step'})")
        for k, symbol in enumerate(self.step.symbols):
            if f"{symbol}_increment" in system.unknowns:
                y = [f"{symbol}_{back}" for back in range(self.step.depth, 0, -1)]
                self.program.write(
                    f"{symbol}_increment = (state[{k}] if state else {_extrapolated(y)} if -large < {y[-1]} < large"
                    f" else 1 / ({_extrapolated([f'(1 / {each})' for each in y])})) - {y[-1]}"
                )
        return {name: value for name, value in self.step.stages_at_rest().items() if name in system.unknowns}

    def _measured(self, system: Linear) -> list[str]:
        """The stages are measured by what they do to the increments."""
        return [name for name in system.unknowns if not name.startswith(STAGE)]

    def _write_weights(self, system: Linear) -> str:
        """Returns the relative size of the corrections."""
        program, states = self.program, [f"abs({symbol}_1)" for symbol in self.step.symbols]
        floor = f"({' + '.join(states)}) * {STATE_SHARE}" if states[1:] else "0.0"
        program.write(f"floor = {floor} + {program.handed(self.eps**18)}")
        for name in self._measured(system):
            last = "x_1" if name == "step" else name.replace("increment", "1")
            program.write(f"{name}_size = abs({last}) + abs({name}) + floor")
        return " + ".join(f"abs(d{name}) / {name}_size" for name in self._measured(system))

    def _room_to_predict(self, system: Linear) -> str:
        symbols = [name.removesuffix("_increment") if name != "step" else "x" for name in self._measured(system)]
        moves = (
            f"(abs({name}) + abs({symbol}_1 - {symbol}_2)) / {name}_size"
            for name, symbol in zip(self._measured(system), symbols, strict=True)
        )
        return f"{PREDICTED} * ({' + '.join(moves)}) + {self.program.handed(self.eps**0.5)}"

    def _write_iteration(self, system: Linear, change: str) -> list[str]:
        """Until the next correction would be below a rounding, or only round-off is left. Returns the pivots."""
        program, corrections = self.program, [self.corrections[name] for name in system.unknowns]
        eps, root_of_eps = program.handed(self.eps), program.handed(self.eps**0.5)
        program.write(f"for _ in {program.handed(range(ITERATIONS))}:")
        pivots = self._solve(system, corrections)
        program.write(*(f"{name[1:]} -= {name}" for name in corrections), f"change = {change}")
        program.write(f"if change * change <= {eps} * previous: break", f"if not change < {CONTRACTION} * previous:")
        absolute = " + ".join(f"abs(d{name})" for name in self._measured(system))
        program.write(f"if change <= {root_of_eps} or {absolute} <= noise: break", "return False")
        program.close()
        program.write("previous = change")
        program.close()
        program.write("else: return False")
        return pivots

    def _write_advance(self, carried: Mapping[str, Expression]) -> None:
        step, program = self.step, self.program
        sums = [wrap(f"{symbol}_1") + f"{symbol}_increment" for symbol in step.symbols]
        new, later = program.values(*sums), program.values(*carried.values())
        for symbol, value in zip(step.symbols, new, strict=True):
            if self._can_cancel(symbol):
                program.write(f"if {value} * {value} < {CANCELLED**2} * {symbol}_1 * {symbol}_1: return False")
        read = self._nodes_read()
        places, states = step.known[step.kept - read : step.kept], step.known[-read * len(new) :]
        program.write(f"{', '.join([*states, *carried])} = {', '.join([*states[len(new) :], *new, *later])}")
        program.write(*(f"add({each})" for each in states[-len(new) :]))
        if not step.is_uniform:
            program.write(f"{', '.join(places)} = {', '.join([*places[1:], 'x_1 + step'])}", "xs.append(x_1)")

    def _can_cancel(self, symbol: str) -> bool:
        """Not if the scheme itself only adds an increment to the last value."""
        new = wrap(f"{symbol}_1") + f"{symbol}_increment"
        return any(new in equation.parts() for equation in self.equations.values())

    def _nodes_read(self) -> int:
        step = self.step
        widths = [each.width - 1 for each in (*step.scheme, *[step.lattice] * (not step.is_uniform)) if each]
        return step.kept if self._extrapolates() else max(widths)
