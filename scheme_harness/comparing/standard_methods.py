"""The standard methods. Those with a fixed step become difference equations, and run as a user's scheme does."""

import math
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from reference_solutions.expressions import ZERO, Expression, wrap
from reference_solutions.ode import System, first_order_form
from reference_solutions.whole_span import WholeSpan

from ..inputs.candidate import Candidate
from ..inputs.relations import UNIFORM, Equations, Relation
from ..inputs.scheme_files import read_scheme_file
from ..integration.runs import Runner
from ..integration.stepper import EquationStepper
from ..judge.properties import claim_readers
from ..support.errors import InputError
from .dop853 import Dop853
from .integrators import Integrator, runner_of_method

STANDARD_METHODS = ("euler", "midpoint", "rk4", "gauss4", "verlet", "centred", "dop853")
CONTINUATION_SECONDS = 1.0  # A run of a standard method is given up once it has spent this long on continuing roots.
_H = wrap("x1") - "x0"  # The step.


def standard_method(name: str, reference: WholeSpan) -> Integrator:
    """The method on the reference's problem. Raises InputError if it does not apply."""
    if name not in STANDARD_METHODS:
        known = ", ".join(STANDARD_METHODS)
        raise InputError(f"{name!r} is no standard method; there are {known}. Name a file of your own as a scheme")
    if name == "dop853":
        return Integrator(name, Dop853(reference), standard_name=name)
    problem, build = reference.ode, {"verlet": _verlet, "centred": _centred}.get(name)
    try:
        runner = build(problem) if build else runner_of_method(_method_file(name), problem, CONTINUATION_SECONDS)
    except ValueError as error:
        raise InputError(f"{name} cannot be run on {problem.name}: {error}") from None
    return Integrator(name, runner, standard_name=name)


@cache
def _method_file(name: str) -> Candidate:
    return read_scheme_file(Path(__file__).parent / f"methods/{name}.toml", claim_readers())


def _runner(residuals: Iterable[Expression], width: int, system: System) -> Runner:
    equations = Equations(tuple(Relation(each, width) for each in residuals), UNIFORM)
    return Runner(EquationStepper(equations, system.top_order, CONTINUATION_SECONDS), system)


def _centred(problem: System) -> Runner:
    """The equation in centred differences on the fewest nodes. An equation of order 1 gets the leapfrog rule."""
    width = max(problem.top_order, 2) + 1
    if min(problem.orders) < width - 2:
        raise ValueError("its equations differ in order by more than 1, and no centred stencil fixes every new value")
    derivatives = {name: _difference(name.rstrip("'"), name.count("'"), width) for name in problem.variables}
    residuals = (
        _difference(each.symbol, each.order, width) - each.highest.substitute(derivatives) for each in problem.unknowns
    )
    return _runner(residuals, width, problem)


def _difference(symbol: str, order: int, width: int) -> Expression:
    """Δⁿy/hⁿ about the middle of the stencil; or if no quotient is centred there, the mean of the two nearest."""
    firsts = {(width - 1 - order) // 2, (width - order) // 2}
    terms = (
        wrap(f"{symbol}{first + k}") * (math.comb(order, k) * (-1) ** (order - k))
        for first in sorted(firsts)
        for k in range(order + 1)
    )
    return sum(terms, ZERO) / len(firsts) / (_H**order if order else 1)


def _verlet(problem: System) -> Runner:
    """For q′ = f(p) and p′ = g(q): q1 = q0 + h·f(p0 + h·g(q0)/2), and p1 = p0 + h·(g(q0) + g(q1))/2."""
    system, dimension = first_order_form(problem), problem.order
    places = problem.places if {*problem.orders} == {2} else range(dimension // 2 if problem.top_order == 1 else 0)
    positions = [system.unknowns[k] for k in places]
    momenta = [each for each in system.unknowns if each not in positions]
    is_separable = not any(a.symbol in b.highest.names for each in (positions, momenta) for a in each for b in each)
    if not positions or dimension % 2 or not is_separable:
        raise ValueError("it needs y'' = f(x, y), or a separable system q' = f(p), p' = g(q) with the positions first")

    def half_kick(node: int) -> dict[str, Expression]:
        at_node = {name: f"{name}{node}" for name in system.variables}
        return {each.symbol: _H / 2 * each.highest.substitute(at_node) for each in momenta}

    half_way = {name: wrap(f"{name}0") + kick for name, kick in half_kick(0).items()} | {"x": wrap("x0") + _H / 2}
    increments = {each.symbol: _H * each.highest.substitute(half_way) for each in positions}
    increments |= {name: kick + half_kick(1)[name] for name, kick in half_kick(0).items()}
    return _runner((wrap(f"{name}1") - f"{name}0" - increments[name] for name in system.symbols), 2, system)
