"""The driver's view of a scheme: the linear system that it advances, with the plan of a panel's runs."""

from collections.abc import Sequence
from functools import cache

from .._numbers import FLOAT, Arithmetic
from .._right_side import PythonTerm
from .._runner import Routine, Runner
from .._schemes.riccati import Coefficients
from .._schemes.scheme import Scheme
from .._schemes.stable_form import Equation
from .records import Level, Run, empty_run, plan_in
from .riccati import RiccatiSystem
from .schwarzian import Recurrence, Schwarzian, sweep_with

System = Schwarzian | RiccatiSystem


def system_for(scheme: Scheme, equation: tuple, plan: Sequence[Level], numbers: Arithmetic, runner: Runner) -> System:
    if type(equation) is Coefficients:
        return RiccatiSystem(equation, plan, numbers.eps, False, False, equation.c.arity > 0)
    if type(equation) is not Equation:
        raise ValueError(f"the scheme {scheme.name} cannot be extrapolated: it needs h or nodes, and `start`")
    sweep = _sweep(scheme.recurrence, runner)  # type: ignore[attr-defined]
    return Schwarzian(equation, plan, numbers.eps, scheme.along == "y", equation.order > 3, sweep)


@cache
def _sweep(recurrence: Recurrence, runner: Runner) -> Routine:
    """The arguments are samples, of which only the types count."""
    real, whole = FLOAT.zero, 0
    equation = Equation(runner.term(PythonTerm(real, whole, FLOAT), whole), whole, whole, real, real, real)
    (level, *_), (run,) = runner.records(plan_in(2, float)), runner.records([Run(*empty_run(real))])
    return runner.routine(sweep_with(recurrence), equation, level, real, real, real, real, real, run)
