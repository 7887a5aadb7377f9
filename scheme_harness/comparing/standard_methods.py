"""The standard methods. Those with a fixed step become difference equations, and run as a user's scheme does."""

import math
from collections.abc import Iterable
from functools import cache
from os import PathLike
from pathlib import Path

from reference_solutions.expressions import ZERO, Expression, wrap
from reference_solutions.ode import System
from reference_solutions.whole_span import WholeSpan

from ..inputs.candidate import Candidate
from ..inputs.methods import STEP
from ..inputs.relations import UNIFORM, Equations, Relation
from ..inputs.scheme_files import read_scheme_file
from ..inputs.settings import Settings
from ..integration.runs import Runner
from ..integration.stepper import EquationStepper
from ..judge.properties import claim_readers
from ..support.errors import InputError
from .dop853 import Dop853
from .integrators import Integrator, runner_of_method

STANDARD_METHODS = ("euler", "midpoint", "rk4", "gauss4", "verlet", "centred", "dop853")
CONTINUATION_SECONDS = 1.0  # A run of a standard method is given up once it has spent this long on continuing roots.


def rivals_in(given: Iterable[str | PathLike[str]]) -> list[str | Path]:
    """The names of standard methods, and the paths of method files. Commas or spaces part them in a text.

    >>> [str(each) for each in rivals_in(["RK4 euler, My method.toml"])]
    ['rk4', 'euler', 'My method.toml']
    """
    found: list[str | Path] = []
    for each in given:
        if not isinstance(each, str | PathLike):
            raise TypeError("against takes the names of standard methods, and the paths of method files")
        if not isinstance(each, str) or (each.lower().endswith(".toml") and Path(each).is_file()):
            found.append(Path(each))
            continue
        for part in map(str.strip, each.split(",")):
            first, *_ = *part.lower().split(), ""
            is_one_path = (
                part.lower().count(".toml") == 1 and part.lower().endswith(".toml") and first not in STANDARD_METHODS
            )
            words = [part] if is_one_path else part.split()
            found += [Path(word) if word.lower().endswith(".toml") else word.lower() for word in words]
    return list(dict.fromkeys(found))


def read_rivals(rivals: Iterable[str | Path], settings: Settings) -> list[str | Candidate]:
    return [read_scheme_file(each, claim_readers(), settings) if isinstance(each, Path) else each for each in rivals]


def standard_method(name: str, reference: WholeSpan) -> Integrator:
    """The method on the reference's problem. Raises InputError if it does not apply."""
    if name not in STANDARD_METHODS:
        known = ", ".join(STANDARD_METHODS)
        raise InputError(f"{name!r} is no standard method; there are {known}. A method file ends in .toml")
    if name == "dop853":
        return Integrator(name, Dop853(reference), standard_name=name, is_rival=True)
    problem = reference.ode
    try:
        runner = (
            _centred(problem)
            if name == "centred"
            else runner_of_method(_method_file(name), problem, CONTINUATION_SECONDS)
        )
    except ValueError as error:
        raise InputError(f"{name} cannot be run on {problem.name}: {error}") from None
    return Integrator(name, runner, standard_name=name, is_rival=True)


@cache
def _method_file(name: str) -> Candidate:
    return read_scheme_file(Path(__file__).parent / f"methods/{name}.toml", claim_readers())


def _centred(problem: System) -> Runner:
    """The equation in centred differences on the fewest nodes. An equation of order 1 gets the leapfrog rule."""
    width = max(problem.top_order, 2) + 1
    if min(problem.orders) < width - 2:
        raise ValueError("its equations differ in order by more than 1, and no centred stencil fixes every new value")
    derivatives = {name: _difference(name.rstrip("'"), name.count("'"), width) for name in problem.variables}
    residuals = (
        _difference(each.symbol, each.order, width) - each.highest.substitute(derivatives) for each in problem.unknowns
    )
    equations = Equations(tuple(Relation(each, width) for each in residuals), UNIFORM)
    return Runner(EquationStepper(equations, problem.top_order, CONTINUATION_SECONDS), problem)


def _difference(symbol: str, order: int, width: int) -> Expression:
    """Δⁿy/hⁿ about the middle of the stencil; or if no quotient is centred there, the mean of the two nearest."""
    firsts = {(width - 1 - order) // 2, (width - order) // 2}
    terms = (
        wrap(f"{symbol}{first + k}") * (math.comb(order, k) * (-1) ** (order - k))
        for first in sorted(firsts)
        for k in range(order + 1)
    )
    return sum(terms, ZERO) / len(firsts) / (STEP**order if order else 1)
