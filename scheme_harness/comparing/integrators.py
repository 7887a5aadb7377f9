"""Any scheme, set up to run on one problem."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from reference_solutions.ode import System

from ..analysis.subject import same_equation
from ..inputs.candidate import Candidate
from ..inputs.quantities import Quantity
from ..integration.functions import Caller, FunctionStepper
from ..integration.nodes import PrecisionError, Run
from ..integration.runs import Runner
from ..integration.stepper import EquationStepper
from ..support.errors import InputError
from .dop853 import Dop853

TIME_LIMIT = 60.0  # One run of a Python scheme may take this many seconds.


class Integrator(NamedTuple):
    """A user's scheme or a standard method, ready to run."""

    name: str
    runner: Runner | Dop853
    standard_name: str = ""
    """Which standard method this is, whatever `name` shows. It is empty for a user's scheme."""
    discrete_integrals: Sequence[Quantity] = ()
    is_rival: bool = False
    """Whether the schemes are compared against it."""

    @property
    def is_adaptive(self) -> bool:
        return isinstance(self.runner, Dop853)


def has_derivatives(run: Run, problem: System) -> bool:
    """Whether the run's states hold derivatives too, as when a method runs on the problem's first-order form."""
    return run.states.shape[1] > len(problem.unknowns)


def without_derivatives(run: Run, problem: System) -> Run:
    return run._replace(states=run.states[:, problem.places]) if has_derivatives(run, problem) else run


def check_precision(name: str, run: Run, digits: int | None) -> None:
    """Refuse a Python scheme that was asked for many digits, and computes in floats alone."""
    if digits and isinstance(run.failure, PrecisionError):
        raise InputError(f"{name} is a Python scheme for float64 alone: in many digits it {run.stop}")


def problem_of(schemes: Sequence[Candidate], given: Sequence[System]) -> System:
    """The problem that the user has named, of which `given` holds the equivalent forms; or else the first scheme's."""
    if found := [*given, *(each.stated_problem for each in schemes if not each.is_method)]:
        return found[0]
    raise InputError(f"{schemes[0].name} is a method, and has no problem of its own: give it one with --problem FILE")


def runner_of(scheme: Candidate, problem: System, given: Sequence[System] = (), seconds: float | None = None) -> Runner:
    """Raises InputError if the scheme is for another equation."""
    if scheme.equations_for:
        return runner_of_method(scheme, problem)
    own = scheme.stated_problem
    of_its_family = [each for each in given if own.member and each.member and own.member.family == each.member.family]
    forms = (
        each for each in (*of_its_family, own, *scheme.problems[1:]) if each is problem or same_equation(each, problem)
    )
    if (form := next(forms, None)) is None:
        other = "that with other values under [where]" if scheme.solves == problem.equation else problem.equation
        raise InputError(f"{scheme.name} is a scheme for {scheme.solves}, and the problem is {other}")
    if scheme.function:
        return Runner(FunctionStepper(Caller(scheme.function, seconds or TIME_LIMIT), form), problem)
    assert scheme.equations
    marched = scheme.form_of(problem)
    return Runner(EquationStepper(scheme.equations, marched.top_order), marched)


def runner_of_method(method: Candidate, problem: System, continuation_seconds: float = math.inf) -> Runner:
    """A method for y′ = f(x, y) runs on the first-order form of any problem."""
    assert method.equations_for
    try:
        marched = method.form_of(problem)
    except ValueError as error:
        raise InputError(f"{method.name} cannot be run on {problem.name}: {error}") from None
    return Runner(EquationStepper(method.equations_for(problem), marched.top_order, continuation_seconds), marched)
