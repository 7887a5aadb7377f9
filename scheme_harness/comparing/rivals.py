"""The standard methods. Those with a fixed step become equations, and run through the machinery of any scheme."""

import math
import time
import warnings
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path

import numpy as np

from reference_solutions.expressions import FLOATS, ZERO, Expression, function_of_all, wrap
from reference_solutions.ode import System, first_order_form
from reference_solutions.whole_span import WholeSpan

from ..inputs.candidate import Candidate
from ..inputs.relations import UNIFORM, Equations, Relation
from ..inputs.scheme_files import read_scheme_file
from ..integration.nodes import NoResult, OutOfSteps, Run
from ..integration.runs import Runner
from ..integration.stepper import EquationStepper
from ..judge.properties import claim_readers
from ..support.dop853 import DOP853_CUT
from ..support.errors import InputError
from .integrators import Integrator, integrator_of, runner_of_method

METHODS = Path(__file__).parent / "methods"
RIVALS = ("euler", "midpoint", "rk4", "gauss4", "verlet", "centred", "dop853")
# DOP853's absolute tolerance is its relative one times this share of the smallest unknown, or of the start.
ABSOLUTE = 1e-2
# A rival's run is given up once its continuation has taken these seconds.
PATIENCE = 1.0
# Two of its return codes.
TOO_MANY, STIFF = -2, -4
_H = wrap("x1") - "x0"


def rival(name: str, problem: System, reference: WholeSpan) -> Integrator:
    """Raises InputError if it does not fit the problem."""
    if name not in RIVALS:
        raise InputError(f"{name!r} is no rival; there are {', '.join(RIVALS)}. Name a file of your own as a scheme")
    try:
        if name == "dop853":
            return Integrator(name, _Dop853(problem, reference), has_jets=True, is_rival=True)
        built = {"verlet": _verlet, "centred": _centred}.get(name)
        runner = built(problem) if built else runner_of_method(_method(name), problem, PATIENCE)
    except ValueError as error:
        raise InputError(f"{name} cannot be run on {problem.name}: {error}") from None
    return integrator_of(name, runner, problem)._replace(is_rival=True)


@cache
def _method(name: str) -> Candidate:
    return read_scheme_file(METHODS / f"{name}.toml", claim_readers())


def _runner(residuals: Iterable[Expression], width: int, system: System) -> Runner:
    equations = Equations(tuple(Relation(each, width) for each in residuals), UNIFORM)
    return Runner(EquationStepper(equations, system.top_order, PATIENCE), system)


def _centred(problem: System) -> Runner:
    """On the fewest nodes, about their middle. An equation of order 1 gets the leapfrog rule."""
    width = max(problem.top_order, 2) + 1
    if min(problem.orders) < width - 2:
        raise ValueError("its equations differ in order by more than 1, and no centred stencil fixes every new value")
    derivatives = {name: _difference(name.rstrip("'"), name.count("'"), width) for name in problem.variables}
    residuals = (
        _difference(each.symbol, each.order, width) - each.highest.substitute(derivatives) for each in problem.unknowns
    )
    return _runner(residuals, width, problem)


def _difference(symbol: str, order: int, width: int) -> Expression:
    """One quotient if it can stand in the middle, and else the mean of the two beside it."""
    firsts = {(width - 1 - order) // 2, (width - order) // 2}
    terms = (
        wrap(f"{symbol}{first + k}") * (math.comb(order, k) * (-1) ** (order - k))
        for first in sorted(firsts)
        for k in range(order + 1)
    )
    return sum(terms, ZERO) / len(firsts) / (_H**order if order else 1)


def _verlet(problem: System) -> Runner:
    """Half a kick, a drift and half a kick."""
    system, count = first_order_form(problem), problem.order
    places = problem.places if {*problem.orders} == {2} else range(count // 2 if problem.top_order == 1 else 0)
    positions = [system.unknowns[k] for k in places]
    momenta = [each for each in system.unknowns if each not in positions]
    if (
        not positions
        or count % 2
        or any(a.symbol in b.highest.names for each in (positions, momenta) for a in each for b in each)
    ):
        raise ValueError(
            "it needs y'' = f(x, y); or positions and then momenta, each with a rate that holds only the others"
        )

    def kick(node: int) -> dict[str, Expression]:
        at = {name: f"{name}{node}" for name in system.variables}
        return {each.symbol: _H / 2 * each.highest.substitute(at) for each in momenta}

    half = {name: wrap(f"{name}0") + change for name, change in kick(0).items()}
    rises = {each.symbol: _H * each.highest.substitute(half | {"x": wrap("x0") + _H / 2}) for each in positions}
    rises |= {name: change + kick(1)[name] for name, change in kick(0).items()}
    residuals = (wrap(f"{name}1") - f"{name}0" - rises[name] for name in system.symbols)
    return _runner(residuals, 2, system)


class _Dop853:
    """SciPy's, through `ode`, which is its quickest way. The right side is generated code, as a scheme's step is."""

    def __init__(self, problem: System, reference: WholeSpan) -> None:
        self.first, self.start = reference.first, list(map(float, problem.precise_initial()))
        self.least = ABSOLUTE * min(reference.sizes.min(), max(map(abs, self.start)) or math.inf)
        self.flow = function_of_all(list(problem.flow.values()), problem.variables, FLOATS)

    def _rate(self, x: float, jet: np.ndarray) -> Sequence[float]:
        try:
            return self.flow(x, *jet.tolist())
        except (ArithmeticError, ValueError):  # so that the step is refused
            return [1e300] * len(jet)

    def __call__(self, tolerance: float, until: float, most_steps: int) -> tuple[Run, float]:
        from scipy.integrate import ode

        rows: list[list[float]] = []
        solver = ode(self._rate).set_integrator(
            "dop853", rtol=tolerance, atol=tolerance * self.least, nsteps=most_steps, dfactor=DOP853_CUT
        )
        solver.set_solout(lambda x, jet: rows.append([x, *jet.tolist()]))
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            began = time.perf_counter()
            solver.set_initial_value(self.start, self.first).integrate(until)
            while solver.get_return_code() == STIFF and len(rows) < most_steps:  # that is only advice
                x, *jet = rows.pop()
                solver.set_initial_value(jet, x).integrate(until)
            seconds = time.perf_counter() - began
        nodes = np.array(rows)
        nodes = nodes[: int(np.argmin(np.append(np.isfinite(nodes).all(axis=1), False)))]
        run, place = Run(nodes[:, 0], nodes[:, 1:]), f"at x = {nodes[-1, 0]:.6g}"
        if solver.get_return_code() in (TOO_MANY, STIFF):
            return run._replace(failure=OutOfSteps(f"reached the limit on steps {place}")), seconds
        is_done = solver.successful() and len(nodes) == len(rows)
        return run if is_done else run._replace(failure=NoResult(f"needed too small a step {place}")), seconds
