"""The steps of a scheme as one generated loop.

The unknowns of a step are the rise of each y, the step of x if the lattice is the scheme's own, and any implicit
stages. As long as they can be found in turn from linear equations, a step is formulas and small linear solves. The
rest take Newton's method, with the exact Jacobian.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from math import comb
from typing import NamedTuple

import numpy as np

from reference_solutions.expressions import FLOATS, Expression, ExpressionError, Number, Table, wrap
from reference_solutions.vocabulary import symbols_for

from ...inputs.polynomials import solved_for
from ...inputs.relations import STAGE, UNIFORM, Relation, nodes_among
from ...support.algebra import as_linear_system, blocks_of, cancelled, jacobian, solution_of, solved
from ...support.programs import Program, function_of_all

# Newton's method doubles its digits, so even hundreds take few iterations from a fair guess.
ITERATIONS = 40
# A step is still taken if it ends within round-off of the end.
LAST_STEP = 0.999
# Beyond this many times its usual size, y is continued as 1/y, which is smooth through a pole.
LARGE = 2
# Up to so many linear equations are solved by formulas, if their pivots are known beforehand.
BY_FORMULAS = 14
# They are, if at this step each row sums to less than so many times its diagonal entry.
SHORT_STEP, DOMINANT = 1e-7, 1.5

# The state at an x.
Curve = Callable[[Number], Sequence[Number]]
# (x, y, h, count, end, guess, size): adds up to `count` states to the list y, and to x unless the lattice is uniform.
Loop = Callable[[list[Number], list[Number], Number, int, Number, Curve | None, Number], None]


class NoRoot(ArithmeticError):
    pass


class _Solve(NamedTuple):
    """Linear equations for these unknowns; or without a matrix, their values."""

    unknowns: list[str]
    right: list[Expression]
    matrix: Sequence[Sequence[Expression]] = ()

    @property
    def expressions(self) -> list[Expression]:
        return [*self.right, *(entry for row in self.matrix for entry in row)]

    def written(self, program: Program) -> str:
        right, *rows = (f"[{', '.join(program.values(*row))}]" for row in (self.right, *self.matrix))
        return f"{program.handed(solved)}([{', '.join(rows)}], {right})" if rows else right[1:-1] + ","


def _linear_solve(unknowns: list[str], matrix: Sequence[Sequence[Expression]], right: list[Expression]) -> _Solve:
    if len(unknowns) <= 2 or (len(unknowns) <= BY_FORMULAS and _is_dominant(matrix)):
        return _Solve(unknowns, solution_of(matrix, right))
    return _Solve(unknowns, right, matrix)


def _is_dominant(matrix: Sequence[Sequence[Expression]]) -> bool:
    """Whether the diagonal is, at a short step, so that it has the pivots."""
    entries = [entry for row in matrix for entry in row]
    names = sorted(frozenset[str]().union(*(entry.names for entry in entries)))
    values = [
        SHORT_STEP if name in ("h", "step") or name.endswith("_rise") else 1 + k / 37 for k, name in enumerate(names)
    ]
    try:
        sizes = abs(np.reshape(function_of_all(entries, names, FLOATS)(*values), (len(matrix), -1)))
    except (ArithmeticError, ValueError):
        return False
    return bool((DOMINANT * sizes.diagonal() > sizes.sum(axis=1)).all())


def first_guesses(relation: Relation, symbols: Sequence[str]) -> list[Expression]:
    """Its stages at h = 0, in the first node."""
    at_rest = {node.name: f"{node.symbol}0" for node in nodes_among(relation.names)}
    guesses = {name: wrap(f"{symbols[0]}0") for name, _ in relation.stages}
    for name, value in relation.stages * 2:  # a stage may be a function of a later one
        with suppress(ExpressionError):
            guesses[name] = cancelled(value.substitute(at_rest)).substitute(guesses)
    return list(guesses.values())


def loop_of(scheme: tuple[Relation, ...], lattice: Relation | None, depth: int, table: Table, eps: Number) -> Loop:
    """Without a lattice it takes one step of h. The root taken is that beside the continuation of `depth` nodes."""
    symbols, uniform, own = symbols_for(len(scheme)), lattice is UNIFORM, lattice not in (UNIFORM, None)
    direct, implicit = _in_turn(_equations(scheme, lattice), all_together=own)
    newton = (
        _linear_solve(list(implicit), jacobian([*implicit.values()], [*implicit]), [*implicit.values()])
        if implicit
        else None
    )
    expressions = [each for solve in (*direct, newton) if solve for each in solve.expressions]

    kept = max(depth if newton else 1, *(each.width - 1 for each in (*scheme, lattice or scheme[0])))
    x = [f"x_{back}" for back in range(kept, 0, -1)]
    y = [f"{symbol}_{back}" for back in range(kept, 0, -1) for symbol in symbols]
    stages = {stage.name: f"k{k}" for k, stage in enumerate(scheme[0].stages)}
    variables = {name: name for name in (*x, *y, "x", "h", "step", *(f"{each}_rise" for each in symbols))} | stages
    program, last = Program(table, variables), y[-len(symbols) :]
    program.write(
        f"{', '.join(x)}, = (xs[:1] * {kept} + xs)[-{kept}:]",
        f"{', '.join(y)}, = (ys[:{len(symbols)}] * {kept} + ys)[-{len(y)}:]",
        f"first, add, step, large, least = x_1, ys.append, h, {LARGE} * size, size * {program.handed(eps**0.25)}",
    )
    if stages and newton:
        first_node = ["x0", *(f"{symbol}0" for symbol in symbols)]
        at_node = program.handed(function_of_all(first_guesses(scheme[0], symbols), first_node, table))
        program.write(f"{', '.join(stages.values())}, = {at_node}(x_1, {', '.join(last)})")
    program.values(*expressions, without={*variables} - {"h"})
    program.write("for n in range(1, count + 1):")
    if own:
        program.write("step = x_1 - x_2", f"if end is not None and not (end - x_1) / step > {LAST_STEP}: break")
    if newton or any("x" in each.names for each in expressions):
        program.write("x = first + n * h" if uniform else "x = x_1 + step")
    for solve in direct:
        program.write(f"{', '.join(variables[name] for name in solve.unknowns)}, = {solve.written(program)}")
    if newton:
        _write_guess(program, symbols, newton.unknowns, depth)
        _write_newton(program, newton, [variables[name] for name in newton.unknowns], eps)
    program.write(f"{', '.join(y)} = {', '.join([*y[len(symbols) :], *(f'{s}_1 + {s}_rise' for s in symbols)])}")
    program.write(*(f"add({each})" for each in last))
    if not uniform:
        program.write(f"{', '.join(x)} = {', '.join([*x[1:], 'x_1 + step'])}", "xs.append(x_1)")
    return program.function(["xs", "ys", "h", "count", "end", "guess", "size"])


def needs_iteration(scheme: tuple[Relation, ...]) -> bool:
    return bool(_in_turn(_equations(scheme, None), all_together=False)[1])


def _equations(scheme: tuple[Relation, ...], lattice: Relation | None) -> dict[str, Expression]:
    """One for each unknown of a step."""
    uniform, width = lattice is UNIFORM, scheme[0].width
    found = {name: _in_the_loop(wrap(name) - value, width, uniform) for name, value in scheme[0].stages}
    for symbol, relation in zip(symbols_for(len(scheme)), scheme, strict=True):
        found[f"{symbol}_rise"] = _in_the_loop(relation.expression, relation.width, uniform)
    if lattice and not uniform:
        found["step"] = _in_the_loop(lattice.expression, lattice.width, False)
    return found


def _in_the_loop(expression: Expression, width: int, uniform: bool) -> Expression:
    """y_1 is the last value that is known, and y_2 the one before. On a uniform lattice x is the new place."""
    meanings = {}
    for node in nodes_among(expression.names):
        symbol, back = node.symbol, width - 1 - node.number
        new = wrap(f"{symbol}_1") + ("step" if symbol == "x" else f"{symbol}_rise")
        held = wrap(f"{symbol}_{back}") if back else new
        meanings[node.name] = wrap("x") - wrap("h") * back if uniform and symbol == "x" else held
    return cancelled(expression.substitute(meanings))


def _in_turn(equations: dict[str, Expression], all_together: bool) -> tuple[list[_Solve], dict[str, Expression]]:
    """What needs no iteration; and the equations that are left."""
    blocks = [equations] if all_together else blocks_of([*equations.values()], [*equations])
    direct: list[_Solve] = []
    while blocks and not all_together and (solve := _without_iteration(blocks[0])):
        direct, blocks = [*direct, solve], blocks[1:]
    left = {name: equation for block in blocks for name, equation in block.items()}
    needed = not all(name.startswith(STAGE) for name in left)
    return direct, {name: left[name] for name in equations if name in left and needed}


def _without_iteration(block: dict[str, Expression]) -> _Solve | None:
    with suppress(ExpressionError):
        (name, equation), *others = block.items()
        if not others:
            formula = solved_for(name, equation)
            return _Solve([name], [cancelled(formula)]) if formula else None
        linear = as_linear_system([*block.values()], [*block])
        return linear and _linear_solve([*block], linear[0], list(map(cancelled, linear[1])))
    return None


def _continued(values: Sequence[str]) -> str:
    """By the polynomial through them."""
    n = len(values)
    return " ".join(f"{(-1) ** (n - 1 - k) * comb(n, k):+}.0 * {value}" for k, value in enumerate(values))


def _write_guess(program: Program, symbols: Sequence[str], unknowns: Sequence[str], depth: int) -> None:
    program.write("state = guess and guess(x)")
    for k, symbol in enumerate(symbols):
        if (rise := f"{symbol}_rise") in unknowns:
            y = [f"{symbol}_{back}" for back in range(depth, 0, -1)]
            program.write(
                f"new = state[{k}] if state else {_continued(y)} if -large < {y[-1]} < large"
                f" else 1 / ({_continued([f'(1 / {each})' for each in y])})",
                f"{rise}, {rise}_weight = new - {y[-1]}, 1 / (abs(new) + abs({y[-1]}) + least)",
            )


def _write_newton(program: Program, newton: _Solve, names: Sequence[str], eps: Number) -> None:
    """A step that leaves the equations' domain is halved."""
    tiny, root_of_tiny = program.handed(eps), program.handed(eps**0.5)
    program.values(*newton.expressions, without=newton.unknowns)
    program.write("previous = 0", f"for _ in {program.handed(range(ITERATIONS))}:", "try:")
    program.write(f"{', '.join(f'd{name}' for name in names)}, = {newton.written(program)}")
    program.close()
    program.write("except (ArithmeticError, ValueError):", "if not previous: raise")
    program.write(*(f"d{name} /= 2; {name} += d{name}" for name in names), "continue")
    program.close()
    changes = [f"abs(d{name}) * {name}_weight" for name in names if name.endswith("_rise")]
    changes += ["abs(dstep) / (abs(x) + abs(step))"] * ("step" in names)
    program.write(*(f"{name} -= d{name}" for name in names), f"change = {' + '.join(changes)}")
    # The next change would be below a rounding; or round-off is all that is left.
    program.write(
        f"if change * change <= {tiny} * (previous or {tiny}) or 0 < previous <= change <= {root_of_tiny}: break"
    )
    program.write("previous = change")
    program.close()
    program.write(f"else: raise {program.handed(NoRoot)}")
