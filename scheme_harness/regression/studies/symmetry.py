"""How far a whole solve is from commuting with Möbius maps g of x and of y.

The defect is the largest chordal distance between g(solve(problem)) and solve(g(problem)).
"""

import math
from dataclasses import dataclass

import numpy as np

from invariant_schemes._schemes import Scheme
from invariant_solver import solve
from reference_solutions.problem import Problem
from reference_solutions.references import reference_for
from reference_solutions.systems import as_written

from ...benchmarks.standard_methods import finite_differences, rk4
from ...measures import chordal, largest
from ...support.catalogue import Options, float_data, lattice_options
from ...support.moebius import Moebius, mapped_initial, mapped_right_side
from ..cases import Parameters, Symmetry
from .convergence import sample_points
from .runs import MAX_ADAPTIVE_STEPS, case_of, tolerance_scheme

# Round-off explains a defect up to this, also where a map puts a pole beside a node.
ROUND_OFF_DEFECT = 1e-10


@dataclass(frozen=True)
class Defects:
    """The defects of three methods on one lattice. That of a method which breaks down is NaN."""

    scheme: str
    problem: str
    group: str
    pole_inside: bool
    invariant: float
    rk4: float
    finite_differences: float


def map_of_x(problem: Problem, strength: float = 0.4) -> Moebius:
    """A map that is not affine, with its pole outside the span, since a lattice cannot pass through infinity."""
    first, last = float_data(problem).span
    return Moebius(1, -first, strength, last - first - strength * first)


def map_of_y(problem: Problem, pole_inside: bool = True) -> Moebius:
    """A rotation that sends a value of the solution to infinity, or a value well outside its range."""
    values = reference_for(problem).values(sample_points(problem))
    pole = float(values[5] + 0.01 if pole_inside else 2 * values.max() - values.min())
    return Moebius(pole, 1, -1, pole)


def _maps(scheme: Scheme, of_x: Moebius, of_y: Moebius) -> tuple[Moebius, Moebius]:
    return of_x if "SLx" in scheme.symmetry else Moebius(), of_y if "SLy" in scheme.symmetry else Moebius()


def defect(scheme: Scheme, problem: Problem, of_x: Moebius, of_y: Moebius, tol: float | None = None) -> float:
    """The defect under those of the two maps that belong to the scheme's declared group."""
    (of_x, of_y), (span, initial), rhs = _maps(scheme, of_x, of_y), float_data(problem), problem.right_side()
    options = (
        Options(tol=tol, max_steps=MAX_ADAPTIVE_STEPS)
        if tol
        else lattice_options(scheme, problem, "smooth", problem.steps)
    )
    options["at"] = at = sample_points(problem, "smooth")
    original = solve(scheme, rhs, span, initial, **options)
    options["at"] = of_x(at)
    if scheme.along == "x" and not tol:
        options["nodes"] = of_x(options["nodes"])
    rhs, initial = mapped_right_side(problem.family, rhs, of_y), mapped_initial(span[0], initial, of_x, of_y)
    image = solve(scheme, rhs, of_x(np.array(span)).tolist(), initial, **options)
    return largest(chordal(of_y(original.y), image.y)) if len(original.y) == len(image.y) == len(at) else math.nan


def symmetry(scheme: Scheme, problem: Problem) -> Symmetry:
    found = defect(scheme, problem, map_of_x(problem), map_of_y(problem))
    case = case_of("symmetry", scheme, problem, Parameters(steps=problem.steps))
    return Symmetry(**vars(case), defect=found, bound=ROUND_OFF_DEFECT)


def symmetry_to_tolerance(problem: Problem, tol: float = 1e-6) -> Symmetry:
    """The adaptive steps of a J or K equation do not depend on the frame, so their defect is round-off.

    A map changes the coefficients of a Riccati equation and the scale of an H5 equation, and so moves their steps.
    """
    scheme = tolerance_scheme(problem)
    found = defect(scheme, problem, map_of_x(problem), map_of_y(problem, False), tol)
    bound = 10 * tol if problem.family in ("H5", "Riccati") else ROUND_OFF_DEFECT
    return Symmetry(**vars(case_of("symmetry", scheme, problem, Parameters(tol=tol))), defect=found, bound=bound)


def defects_of_three_methods(scheme: Scheme, problem: Problem, pole_inside: bool) -> Defects:
    """The defects of the scheme, of RK4 and of finite differences. The problem must have no pole."""
    of_x, of_y = _maps(scheme, map_of_x(problem), map_of_y(problem, pole_inside))
    (span, initial), family, rhs = float_data(problem), problem.family, problem.right_side()
    x = np.linspace(*span, problem.steps // 2 + 1)
    start, image_rhs = reference_for(problem).values(x[: problem.order]), mapped_right_side(family, rhs, of_y)
    image_x, image_initial = of_x(x), mapped_initial(span[0], initial, of_x, of_y)

    def defect_of(y: np.ndarray, image: np.ndarray) -> float:
        return largest(chordal(of_y(y), image))

    return Defects(
        scheme.name,
        problem.name,
        scheme.symmetry,
        pole_inside,
        invariant=defect_of(
            solve(scheme, rhs, span, initial, nodes=x).y,
            solve(scheme, image_rhs, (image_x[0], image_x[-1]), image_initial, nodes=image_x).y,
        ),
        rk4=defect_of(
            rk4(as_written(family, rhs), x.tolist(), initial),
            rk4(as_written(family, image_rhs), image_x.tolist(), image_initial),
        ),
        finite_differences=defect_of(
            finite_differences(family, rhs, x, start.tolist()),
            finite_differences(family, image_rhs, image_x, of_y(start).tolist()),
        ),
    )
