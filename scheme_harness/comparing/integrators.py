"""Any scheme, set up to run on one problem."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from reference_solutions.ode import System, first_order_form

from ..inputs.candidate import Candidate
from ..inputs.quantities import Quantity
from ..integration.functions import Caller, FunctionStepper
from ..integration.nodes import Run, WrongNumbers
from ..integration.runs import Runner
from ..integration.stepper import EquationStepper
from ..judge.subject import same_equation
from ..support.errors import InputError

# Seconds for one run of a Python scheme.
TIME_LIMIT = 60.0

# From the tolerance, the end and the most steps: the run and its seconds.
Adaptive = Callable[[float, float, int], tuple[Run, float]]


class Integrator(NamedTuple):
    """A user's scheme or a standard method, ready to run."""

    name: str
    runner: Runner | Adaptive
    has_jets: bool
    """Whether it marches the derivatives too, as unknowns of order 1."""
    is_rival: bool = False
    conserves: Sequence[Quantity] = ()
    """What it claims to conserve on its stencils, beside integrals of the equation."""

    @property
    def is_adaptive(self) -> bool:
        """Then it takes a tolerance for the step."""
        return not isinstance(self.runner, Runner)

    def run(self, setting: float, until: float, most_steps: int, digits: int | None) -> tuple[Run, float]:
        """With its seconds."""
        if not isinstance(self.runner, Runner):
            return self.runner(setting, until, most_steps)
        run, seconds = self.runner.run(setting, until, most_steps, digits)
        if digits:
            check_many_digits(self.name, run)
        return run, seconds

    def unknowns(self, run: Run, problem: System) -> Run:
        return run._replace(states=run.states[:, problem.places]) if self.has_jets else run


def check_many_digits(name: str, run: Run) -> None:
    """Refuse the scheme if this run, in many digits, shows that it works in floats alone."""
    if isinstance(run.failure, WrongNumbers):
        raise InputError(f"{name} is a Python scheme for float64 alone: in many digits it {run.stop}")


def integrator_of(name: str, runner: Runner, problem: System) -> Integrator:
    return Integrator(name, runner, runner.ode is not problem)


def problem_of(schemes: Sequence[Candidate], given: Sequence[System]) -> System:
    """`given` are the statements of a problem that the user has named; else it is the first scheme's."""
    if not (found := [*given, *(each.problems[0] for each in schemes if not each.is_method)]):
        raise InputError(
            f"{schemes[0].name} is a method, and has no problem of its own: give it one with --problem FILE"
        )
    return found[0]


def runner_of(scheme: Candidate, problem: System, given: Sequence[System] = (), seconds: float | None = None) -> Runner:
    if scheme.applied:
        return runner_of_method(scheme, problem)
    own = scheme.problems[0]
    family = [each for each in given if own.member and each.member and own.member.family == each.member.family]
    stated = next(
        (each for each in (*family, *scheme.problems) if each is problem or same_equation(each, problem)), None
    )
    if stated is None:
        other = "that with other values under [where]" if scheme.solves == problem.equation else problem.equation
        raise InputError(f"{scheme.name} is a scheme for {scheme.solves}, and the problem is {other}")
    if scheme.function:
        return Runner(FunctionStepper(Caller(scheme.function, seconds or TIME_LIMIT), stated), problem)
    assert scheme.equations
    return Runner(EquationStepper(scheme.equations, problem.top_order), problem)


def runner_of_method(method: Candidate, problem: System, patience: float = math.inf) -> Runner:
    assert method.applied
    system = _for_method(method, problem)
    return Runner(EquationStepper(method.applied(system), system.top_order, patience), system)


def _for_method(method: Candidate, problem: System) -> System:
    if method.problems[0].order == 1:
        try:
            return first_order_form(problem)
        except ValueError as error:
            raise InputError(f"{method.name} cannot be run on {problem.name}: {error}") from None
    if {*problem.orders} != {2} or any(name.endswith("'") for each in problem.right_sides for name in each.names):
        raise InputError(f"{method.name} is a method for y'' = f(x, y), and the problem is {problem.equation}")
    return problem
