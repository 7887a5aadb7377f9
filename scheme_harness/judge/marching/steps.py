"""The steps of a scheme as one generated loop.

The unknowns of a step are the rise of y, the step of x if the lattice is the scheme's own, and any implicit stages.
Where the scheme is linear in the rise, a step is one formula; else it is Newton's method, with the exact Jacobian.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from math import comb

from reference_solutions.expressions import Expression, ExpressionError, Number, Table, wrap

from ...inputs.polynomials import solved_for
from ...inputs.relations import UNIFORM, Relation
from ...support.algebra import cancelled, derivative, solution_of
from ...support.programs import Program, function_of_all

# Newton's method doubles its digits, so even hundreds take few iterations from a fair guess.
ITERATIONS = 40
# A step is still taken if it ends within round-off of the end.
LAST_STEP = 0.999
# Beyond this many times its usual size, y is continued as 1/y, which is smooth through a pole.
LARGE = 2

# (x, y, h, count, end, guess, size): adds up to `count` values to the list y, and to x unless the lattice is uniform.
Loop = Callable[[list[Number], list[Number], Number, int, Number, Callable[[Number], Number] | None, Number], None]


class NoRoot(ArithmeticError):
    pass


def newton_step(residuals: Sequence[Expression], unknowns: Sequence[str]) -> list[Expression]:
    """What to take off each unknown."""
    return solution_of([[derivative(each, name) for name in unknowns] for each in residuals], residuals)


def first_guesses(relation: Relation) -> list[Expression]:
    """Its stages at h = 0, in x0 and y0."""
    at_rest = {f"{letter}{k}": f"{letter}0" for letter in "xy" for k in range(relation.width)}
    guesses = [wrap("y0")] * len(relation.stages)
    for k, stage in enumerate(relation.stages):
        with suppress(ExpressionError):
            guesses[k] = cancelled(stage.value.substitute(at_rest | {each.name: "y0" for each in relation.stages}))
    return guesses


def loop_of(scheme: Relation, lattice: Relation | None, depth: int, table: Table, eps: Number) -> Loop:
    """Without a lattice it takes one step of h. The root taken is that beside the continuation of `depth` nodes."""
    uniform, own = lattice is UNIFORM, lattice not in (UNIFORM, None)
    kept = max(depth, scheme.width - 1, lattice.width - 1 if lattice else 0)
    stages = [stage.name for stage in scheme.stages]
    unknowns = [*stages, "rise", *["step"] * own]
    residuals = [*(wrap(name) - value for name, value in scheme.stages), scheme.expression]
    residuals = [_in_the_loop(each, scheme.width, uniform) for each in residuals]
    residuals += [_in_the_loop(lattice.expression, lattice.width, False)] if lattice and own else []
    rise = _formula(residuals[0]) if len(unknowns) == 1 else None
    results = [rise] if rise else newton_step(residuals, unknowns)

    x, y = ([f"{letter}_{back}" for back in range(kept, 0, -1)] for letter in "xy")
    variables = {name: name for name in (*x, *y, "x", "h", "rise", "step")} | {s: f"k{k}" for k, s in enumerate(stages)}
    program = Program(table, variables)
    program.write(
        *(f"{', '.join(held)}, = ({given}[:1] * {kept} + {given})[-{kept}:]" for held, given in ((x, "xs"), (y, "ys")))
    )
    program.write(
        f"first, add, step, large, least = x_1, ys.append, h, {LARGE} * size, size * {program.handed(eps**0.25)}"
    )
    if stages:
        at_node = program.handed(function_of_all(first_guesses(scheme), ["x0", "y0"], table))
        program.write(f"{', '.join(variables[name] for name in stages)}, = {at_node}(x_1, y_1)")
    program.values(*results, without={*variables} - {"h"})
    program.write("for n in range(1, count + 1):")
    if own:
        program.write("step = x_1 - x_2", f"if end is not None and not (end - x_1) / step > {LAST_STEP}: break")
    if not rise or "x" in rise.names:
        program.write("x = first + n * h" if uniform else "x = x_1 + step")
    if rise:
        program.write(f"rise = {program.values(rise)[0]}")
    else:
        _write_newton(program, results, {name: variables[name] for name in unknowns}, y[-depth:], eps)
    used = y if not rise else y[kept + 1 - scheme.width :]
    program.write(f"{', '.join(used)} = {', '.join([*used[1:], 'y_1 + rise'])}", "add(y_1)")
    if not uniform:
        program.write(f"{', '.join(x)} = {', '.join([*x[1:], 'x_1 + step'])}", "xs.append(x_1)")
    return program.function(["xs", "ys", "h", "count", "end", "guess", "size"])


def _in_the_loop(expression: Expression, width: int, uniform: bool) -> Expression:
    """y_1 is the last value that is known, and y_2 the one before. On a uniform lattice x is the new place."""
    meanings = {}
    for k, back in enumerate(range(width - 1, -1, -1)):
        place = wrap(f"x_{back}") if back else wrap("x_1") + "step"
        meanings[f"x{k}"] = wrap("x") - wrap("h") * back if uniform else place
        meanings[f"y{k}"] = wrap(f"y_{back}") if back else wrap("y_1") + "rise"
    return cancelled(expression.substitute(meanings))


def _formula(residual: Expression) -> Expression | None:
    with suppress(ExpressionError):
        solved = solved_for("rise", residual)
        return solved and cancelled(solved)
    return None


def _continued(values: Sequence[str]) -> str:
    """By the polynomial through them."""
    n = len(values)
    return " ".join(f"{(-1) ** (n - 1 - k) * comb(n, k):+}.0 * {value}" for k, value in enumerate(values))


def _write_newton(
    program: Program, steps: list[Expression], unknowns: dict[str, str], y: list[str], eps: Number
) -> None:
    """A step that leaves the equations' domain is halved."""
    tiny, root_of_tiny, changes = (
        program.handed(eps),
        program.handed(eps**0.5),
        [f"d{name}" for name in unknowns.values()],
    )
    program.write(
        f"new = guess(x) if guess else {_continued(y)} if -large < y_1 < large"
        f" else 1 / ({_continued([f'(1 / {each})' for each in y])})",
        "rise, weight, previous = new - y_1, 1 / (abs(new) + abs(y_1) + least), 0",
    )
    program.values(*steps, without=unknowns)
    program.write(f"for _ in {program.handed(range(ITERATIONS))}:", "try:")
    program.write(f"{', '.join(changes)} = {', '.join(program.values(*steps))}")
    program.close()
    program.write("except (ArithmeticError, ValueError):", "if not previous: raise")
    program.write(*(f"d{name} /= 2; {name} += d{name}" for name in unknowns.values()), "continue")
    program.close()
    of_x = " + abs(dstep) / (abs(x) + abs(step))" * ("step" in unknowns)
    program.write(*(f"{name} -= d{name}" for name in unknowns.values()), f"change = abs(drise) * weight{of_x}")
    # The next change would be below a rounding; or round-off is all that is left.
    program.write(
        f"if change * change <= {tiny} * (previous or {tiny}) or 0 < previous <= change <= {root_of_tiny}: break"
    )
    program.write("previous = change")
    program.close()
    program.write(f"else: raise {program.handed(NoRoot)}")
