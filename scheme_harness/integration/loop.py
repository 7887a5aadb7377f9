"""Generates the steps of a scheme as one loop of Python.

A step is formulas and small linear solves, and for the remaining unknowns Newton's method with the exact Jacobian. The
loop takes a step only if it passes the tests of `acceptance`. Otherwise it returns, and leaves that step to `roots`.

The generated code has the names of `step_equations`. Beside an unknown u it has Newton's correction du, the pivot
u_pivot of the first iteration, the reciprocal u_scale of that pivot's leading term in h, and the weight u_size.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress

import numpy as np

from reference_solutions.expressions import FLOATS, ZERO, Expression, Number, Table, function_of_all, wrap
from reference_solutions.programs import Program

from ..inputs.relations import names_of
from ..symbolic.linear_algebra import solve_in_formulas, solve_without_pivoting
from ..symbolic.rewriting import cancelled
from .acceptance import (
    MAX_CONTRACTION,
    MAX_ITERATIONS,
    MAX_JACOBIAN_CHANGE,
    STATE_WEIGHT,
    margins,
    unconditional_arguments,
)
from .nodes import Curve
from .step_equations import StepEquations
from .subsystems import LinearSystem, Subsystem, as_rows, subsystems_of

MIN_LAST_STEP = 0.999  # A step is still taken if this fraction of it lies before the end.
RECIPROCAL_BEYOND = 2  # Beyond this many times its usual size, y is extrapolated as 1/y, which is smooth at a pole.
MAX_PREDICTOR_ERROR = 0.1  # A predictor is trusted if it errs by less than this fraction of the last two increments.
MAX_UNROLLED = 14  # Up to this many linear equations are eliminated in formulas, and more by a call.
PIVOTING_STEP = 1e-7  # The order of the pivots is chosen at this step size.
VANISHING_FRACTION = 2.0**-70  # At this fraction of the step size, a pivot equals its leading term in h.
MIN_PIVOT = 1e-3  # A pivot below this fraction of its leading term is too near zero to divide by.
MAX_CANCELLATION = 1e-4  # A new value below this fraction of the last has lost digits in the sum y_1 + y_increment.
QUOTIENT_OFFSET = 1e-5  # A difference quotient is 0/0 at the last node, so Newton's method starts this far from it.
MIN_REUSED_SIZE = 5  # A smaller subexpression is as quick to compute again as to keep for the next step.

# loop(xs, ys, h, count, end, guess, size) appends up to `count` states to ys, and to xs unless the lattice is uniform.
# Before a step that it cannot accept, it returns False, or raises ArithmeticError or ValueError.
Loop = Callable[[list[Number], list[Number], Number, int, Number, Curve | None, Number], bool]


class LoopWriter:
    def __init__(self, step: StepEquations, table: Table, eps: Number) -> None:
        """`table` has the functions of the working precision, and `eps` is its machine epsilon."""
        self.step, self.eps, self.subsystems = step, eps, subsystems_of(step, in_increments=True)
        increments = [f"{y}_increment" for y in step.symbols]
        stages = {stage.name: f"k{k}" for k, stage in enumerate(step.scheme[0].stages)}
        self.variables = {name: name for name in (*step.known_x, *step.known_y, "x", "h", "step", *increments)} | stages
        self.corrections = {name: f"d{self.variables[name]}" for name in (*increments, "step", *stages)}
        self.program = Program(table, self.variables | {name: name for name in self.corrections.values()})
        self.offsets = {f"{y}_increment": wrap(f"{y}_1") * QUOTIENT_OFFSET for y in step.symbols}
        self.extrapolates = any(
            each.unknowns and not step.takes_principal_root(each.unknowns) for each in self.subsystems
        )

    def loop(self) -> Loop:
        step, program, history = self.step, self.program, self.step.history
        # The first node fills the history of a run that has too few nodes.
        program.write(
            f"{', '.join(step.known_x)}, = (xs[:1] * {history} + xs[-{history}:])[-{history}:]",
            f"{', '.join(step.known_y)}, = (ys[:{len(step.symbols)}] * {history}"
            f" + ys[-{len(step.known_y)}:])[-{len(step.known_y)}:]",
            f"first, append, step, large, x = x_1, ys.append, h, {RECIPROCAL_BEYOND} * size, x_1 + h",
            f"noise = size * {program.bind(self.eps**0.75)}",
        )
        linear = {each: list(map(_without_row_exchanges, each.linear)) for each in self.subsystems}
        newton = {each: _in_pivot_order(each.newton) for each in self.subsystems if each.unknowns}
        blocks = [system for systems in linear.values() for system in systems]
        for system in (*blocks, *newton.values()):
            self._write_loop_invariants(system, is_linear=system in blocks)
        reused = self._write_reused_values([each for system in blocks for each in system.expressions])
        program.write("for n in range(1, count + 1):")
        self._write_abscissa([each for system in (*blocks, *newton.values()) for each in system.expressions])
        for subsystem in self.subsystems:
            for system in linear[subsystem]:
                self._write_linear(system)
            if subsystem.unknowns:
                self._write_newton(subsystem, newton[subsystem])
        self._write_advance(reused)
        program.close()
        program.write("return True")
        return program.function(["xs", "ys", "h", "count", "end", "guess", "size"])

    def _write_loop_invariants(self, system: LinearSystem, is_linear: bool) -> None:
        """Write the subexpressions that no step changes, and the scale of each pivot."""
        is_unrolled = is_linear and 0 < len(system.matrix) <= MAX_UNROLLED
        solution = solve_without_pivoting(system.matrix, system.right)[0] if is_unrolled else []
        self.program.values(
            *system.expressions, *solution, without={*self.variables, *self.corrections.values()} - {"h"}
        )
        if system.matrix and (is_linear or self.step.takes_principal_root(system.unknowns)):
            scales = ", ".join(f"{self.variables[name]}_scale" for name in system.unknowns)
            function = self.program.bind(self._pivot_scales(system))
            self.program.write(f"{scales}, = {function}(x_1, h, {', '.join(self.step.known_y)})")

    def _pivot_scales(self, system: LinearSystem) -> Callable[..., list[Number]]:
        """A function of x, h and the known states that gives 1/(c·hᵖ) for the leading term c·hᵖ of each pivot."""
        step, count = self.step, len(system.unknowns)
        uniform = {f"x_{lag}": wrap("x") - wrap("h") * lag for lag in range(1, step.history + 1)} | {"step": wrap("h")}
        start = self.offsets | step.stages_at_zero_step
        entries = [cancelled(entry.substitute(start).substitute(uniform)) for entry in system.entries]
        entries_at = function_of_all(entries, ["x", "h", *step.known_y], self.program.table)

        def scales(x: Number, h: Number, *states: Number) -> list[Number]:
            matrices = (as_rows(entries_at(x, h * (k * VANISHING_FRACTION), *states), count) for k in (1, 2))
            pivots, at_twice = (solve_without_pivoting(matrix, [0] * count)[1] for matrix in matrices)
            return [VANISHING_FRACTION ** round(math.log2(b / a)) / a for a, b in zip(pivots, at_twice, strict=True)]

        return scales

    def _write_reused_values(self, expressions: Sequence[Expression]) -> dict[str, Expression]:
        """Write the first value of each subexpression that one step computes for the next, as Verlet's method does the
        force. Return, for the variable of each, its value in the next step."""
        step = self.step
        parts = dict.fromkeys(part for each in expressions for part in each.parts(unconditional_arguments))
        shifted = {step.abscissa(lag): step.abscissa(lag - 1) for lag in range(1, step.history + 1)}
        shifted |= {wrap(f"{y}_{lag + 1}"): wrap(f"{y}_{lag}") for y in step.symbols for lag in range(1, step.history)}
        shifted |= {wrap(f"{y}_1"): wrap(f"{y}_1") + f"{y}_increment" for y in step.symbols}
        shifted |= {part: part for part in parts if not part.names or part.head == "h"}
        for part in parts:
            if part not in shifted and part.arguments and all(each in shifted for each in part.arguments):
                shifted[part] = Expression(part.head, *(shifted[each] for each in part.arguments))
        costly = (part for part in parts if part.size >= MIN_REUSED_SIZE or len(part.arguments) == 1)
        reusable = {part for part in costly if shifted.get(part) in parts and shifted[part] is not part}
        reached = (e.parts(lambda part: () if part in reusable else unconditional_arguments(part)) for e in expressions)
        outermost = dict.fromkeys(part for each in reached for part in each if part in reusable)
        variables = {part: f"reused{k}" for k, part in enumerate(outermost)}
        invariants = dict(self.program.known)
        for part, name in variables.items():
            self.program.write(f"{name} = {self.program.values(part)[0]}")
        self.program.known = invariants | variables
        return {name: shifted[part] for part, name in variables.items()}

    def _write_abscissa(self, expressions: Sequence[Expression]) -> None:
        """Write the new x, if the step reads it; or on the scheme's own lattice, a first guess of the step size."""
        if self.step.lattice and not self.step.is_uniform:
            self.program.write(
                "step = x_1 - x_2", f"if end is not None and not (end - x_1) / step > {MIN_LAST_STEP}: break"
            )
        if self.step.is_uniform and ("x" in names_of(expressions) or self.extrapolates or self.step.scheme[0].stages):
            self.program.write("x = first + n * h")

    def _write_solve(self, system: LinearSystem, targets: Sequence[str]) -> list[str]:
        """Write the elimination that puts the solution into the targets. Return the variables of the pivots."""
        program = self.program
        if len(system.unknowns) > MAX_UNROLLED:
            right, *rows = (f"[{', '.join(program.values(*row))}]" for row in (system.right, *system.matrix))
            pivots = [f"p{len(program.lines)}_{k}" for k in range(len(rows))]
            call = f"{program.bind(solve_without_pivoting)}([{', '.join(rows)}], {right})"
            program.write(f"({', '.join(targets)}), ({', '.join(pivots)}) = {call}")
            return pivots
        solution, diagonal = (
            solve_without_pivoting(system.matrix, system.right) if system.matrix else (system.right, [])
        )
        pivots = program.values(*diagonal)
        program.write(f"{', '.join(targets)} = {', '.join(program.values(*solution))}")
        return pivots

    def _write_tests(self, conditions: Sequence[str]) -> None:
        if conditions:
            self.program.write(f"if not ({' and '.join(conditions)}): return False")

    def _write_linear(self, system: LinearSystem) -> None:
        names = [self.variables[name] for name in system.unknowns]
        pivots = zip(names, self._write_solve(system, names), strict=False)
        self._write_tests([f"abs({pivot} * {name}_scale) > {MIN_PIVOT}" for name, pivot in pivots])

    def _write_newton(self, subsystem: Subsystem, system: LinearSystem) -> None:
        """Write Newton's method and the tests of its root."""
        program, is_principal = self.program, self.step.takes_principal_root(system.unknowns)
        program.values(*system.expressions, without=system.unknowns)
        start = {name: value for name, value in self.step.stages_at_zero_step.items() if name in system.unknowns}
        if is_principal:
            start |= {
                name: self.offsets[name] if subsystem.has_difference_quotient else ZERO for name in subsystem.measured
            }
        else:
            self._write_predictor(system.unknowns)
        before_iterating = dict(program.known)
        tests = [f"{margin} >= 0" for margin in self._write_first_iteration(system, start)]
        program.known = dict(before_iterating)
        pivots = self._write_iterations(system, subsystem.measured)
        for name, pivot in zip(map(self.variables.get, system.unknowns), pivots, strict=True):
            tests.append(f"{1 / MAX_JACOBIAN_CHANGE} < {pivot} / {name}_pivot < {MAX_JACOBIAN_CHANGE}")
            tests += [f"{pivot} * {name}_scale > {MIN_PIVOT}"] if is_principal else []
        self._write_tests(tests if is_principal else [*tests, self._predictor_test(subsystem.measured)])
        program.known = before_iterating

    def _write_predictor(self, unknowns: Sequence[str]) -> None:
        """Write the first guess of each increment: from the curve `guess` if there is one, or by extrapolation."""
        self.program.write(f"state = guess and guess({'x' if self.step.is_uniform else 'x_1 + step'})")
        for k, y in enumerate(self.step.symbols):
            if f"{y}_increment" in unknowns:
                past = [f"{y}_{lag}" for lag in range(self.step.predictor_nodes, 0, -1)]
                self.program.write(
                    f"{y}_increment = (state[{k}] if state else {_extrapolation(past)} if -large < {y}_1 < large"
                    f" else 1 / ({_extrapolation([f'(1 / {each})' for each in past])})) - {y}_1"
                )

    def _predictor_test(self, measured: Sequence[str]) -> str:
        """The condition that the first correction of an extrapolated value was small beside the last two increments."""
        increments = " + ".join(
            f"(abs({name}) + abs({_variable_of(name)}_1 - {_variable_of(name)}_2)) / {name}_size" for name in measured
        )
        return f"(state or first_change < {MAX_PREDICTOR_ERROR} * ({increments}) + {self.program.bind(self.eps**0.5)})"

    def _write_first_iteration(self, system: LinearSystem, start: Mapping[str, Expression]) -> list[str]:
        """Return the variables of its margins. An unknown that `start` lacks has been given its first guess."""
        program, names = self.program, [self.variables[name] for name in system.unknowns]
        corrections = [self.corrections[name] for name in system.unknowns]
        guesses = program.values(*(start.get(name, wrap(name)) for name in system.unknowns))
        right, *matrix = ([each.substitute(start) for each in row] for row in (system.right, *system.matrix))
        pivots = self._write_solve(LinearSystem(system.unknowns, right, matrix), corrections)
        direction = {name: -wrap(self.corrections[name]) for name in system.unknowns}
        if self.step.takes_principal_root(system.unknowns):  # The step size moves too, from 0.
            direction |= {"x": wrap("h"), "h": wrap("h")} if self.step.is_uniform else {"step": wrap("step")}
        formulas = margins(system.right, direction, self.step.at_zero_step)
        variables = program.values(*(each.substitute(start) for each in formulas))
        program.write(
            *(f"{name}_pivot = {pivot}" for name, pivot in zip(names, pivots, strict=True)),
            f"{', '.join(names)} = {', '.join(map('{} - {}'.format, guesses, corrections))}",
        )
        return variables

    def _write_iterations(self, system: LinearSystem, measured: Sequence[str]) -> list[str]:
        """Iterate until the next correction would be below a rounding, or only round-off is left. Return the pivots."""
        program, corrections = self.program, [self.corrections[name] for name in system.unknowns]
        states = [f"abs({y}_1)" for y in self.step.symbols]
        floor = f"({' + '.join(states)}) * {STATE_WEIGHT}" if states[1:] else "0.0"
        relative = " + ".join(f"abs(d{name}) / {name}_size" for name in measured)
        absolute = " + ".join(f"abs(d{name})" for name in measured)
        program.write(
            f"floor = {floor} + {program.bind(self.eps**18)}",
            *(f"{name}_size = abs({_variable_of(name)}_1) + abs({name}) + floor" for name in measured),
            f"first_change = previous = {relative}",
            f"for _ in {program.bind(range(MAX_ITERATIONS))}:",
        )
        pivots = self._write_solve(system, corrections)
        program.write(
            *(f"{self.variables[name]} -= {self.corrections[name]}" for name in system.unknowns),
            f"change = {relative}",
            f"if change * change <= {program.bind(self.eps)} * previous: break",
            f"if not change < {MAX_CONTRACTION} * previous:",
            f"if change <= {program.bind(self.eps**0.5)} or {absolute} <= noise: break",
            "return False",
        )
        program.close()
        program.write("previous = change")
        program.close()
        program.write("else: return False")
        return pivots

    def _write_advance(self, reused: Mapping[str, Expression]) -> None:
        """Write the code that stores the new node, and shifts the known ones that the next step reads."""
        step, program, count = self.step, self.program, len(self.step.symbols)
        sums = [wrap(f"{y}_1") + f"{y}_increment" for y in step.symbols]
        new, next_reused = program.values(*sums), program.values(*reused.values())
        # Where the sum has cancelled from the equations, the scheme itself only adds an increment, and loses nothing.
        parts = {part for equation in step.equations(in_increments=True).values() for part in equation.parts()}
        for y, total, value in zip(step.symbols, sums, new, strict=True):
            if total in parts:
                program.write(f"if {value} * {value} < {MAX_CANCELLATION**2} * {y}_1 * {y}_1: return False")
        relations = [*step.scheme, *([step.lattice] if step.lattice and not step.is_uniform else [])]
        nodes = step.history if self.extrapolates else max(each.width - 1 for each in relations)
        xs, ys = step.known_x[-nodes:], step.known_y[-nodes * count :]
        program.write(
            f"{', '.join([*ys, *reused])} = {', '.join([*ys[count:], *new, *next_reused])}",
            *(f"append({each})" for each in ys[-count:]),
        )
        if not step.is_uniform:
            program.write(f"{', '.join(xs)} = {', '.join([*xs[1:], 'x_1 + step'])}", "xs.append(x_1)")


def _variable_of(increment: str) -> str:
    """The variable to which an unknown is added: x for `step`, and y for `y_increment`."""
    return "x" if increment == "step" else increment.removesuffix("_increment")


def _extrapolation(values: Sequence[str]) -> str:
    """Code for the next of n equally spaced values, from ∇ⁿy = 0."""
    n = len(values)
    return " ".join(f"{(-1) ** (n - 1 - k) * math.comb(n, k):+}.0 * {value}" for k, value in enumerate(values))


def _without_row_exchanges(system: LinearSystem) -> LinearSystem:
    """A linear block in a form that needs no pivoting at run time. Two equations take Cramer's rule."""
    if len(system.matrix) == 2:
        return LinearSystem(system.unknowns, solve_in_formulas(system.matrix, system.right))
    return _in_pivot_order(system)


def _in_pivot_order(system: LinearSystem) -> LinearSystem:
    """The system with its rows in the order that scaled partial pivoting gives at a short step and a generic state."""
    if (count := len(system.matrix)) < 2:
        return system
    names = sorted(names_of(system.entries))
    is_small = [name in ("h", "step") or name.endswith("_increment") for name in names]
    values = [PIVOTING_STEP if small else 1 + k / 37 for k, small in enumerate(is_small)]
    order, remaining = [], list(range(count))
    with suppress(ArithmeticError, ValueError), np.errstate(all="raise", under="ignore"):
        rows = np.reshape(function_of_all(system.entries, names, FLOATS)(*values), (count, count)).astype(float)
        rows /= abs(rows).max(axis=1, keepdims=True)
        for column in range(count):
            order.append(remaining.pop(int(np.argmax(abs(rows[remaining, column])))))
            rows[remaining] -= np.outer(rows[remaining, column] / rows[order[-1], column], rows[order[-1]])
    order += remaining
    return LinearSystem(system.unknowns, [system.right[k] for k in order], [system.matrix[k] for k in order])
