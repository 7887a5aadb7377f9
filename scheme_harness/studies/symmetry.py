"""How far a whole solve is from commuting with Möbius maps of x and of y."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import mpmath
import numpy as np

from invariant_schemes import solve
from reference_solutions.problem import Problem
from reference_solutions.references import reference_for

from ..measures import chordal, largest
from .cases import Record, Scheme, float_data, record, tolerance_scheme
from .convergence import lattice_options, sample_points
from .standard_methods import finite_differences, rk4


@dataclass(frozen=True)
class Moebius:
    a: Any = 1
    b: Any = 0
    c: Any = 0
    d: Any = 1

    def __call__(self, z: Any) -> Any:
        if isinstance(z, np.ndarray) and z.dtype == float:
            with np.errstate(all="ignore"):  # by the angle, which is finite on a pole
                u, v = np.sin(np.arctan(z)), np.cos(np.arctan(z))
                return np.where(
                    abs(z) < 1e8,
                    (self.a * z + self.b) / (self.c * z + self.d),
                    (self.a * u + self.b * v) / (self.c * u + self.d * v),
                )
        return (self.a * z + self.b) / (self.c * z + self.d)

    def inverse(self) -> "Moebius":
        return Moebius(self.d, -self.b, -self.c, self.a)


def map_of_x(problem: Problem, strength: float = 0.4) -> Moebius:
    """A map that bends the span, with its pole outside: a lattice cannot pass through infinity."""
    first, last = float_data(problem)[0]
    return Moebius(1, -first, strength, last - first - strength * first)


def map_of_y(problem: Problem, pole_inside: bool = True) -> Moebius:
    """A rotation that sends a value of the solution to infinity, or a value well outside its range."""
    values = reference_for(problem).values(sample_points(problem))
    pole = float(values[5] + 0.01 if pole_inside else 2 * values.max() - values.min())
    return Moebius(pole, 1, -1, pole)


def mapped_initial(x0: float, initial: Sequence[float], of_x: Moebius, of_y: Moebius) -> list[float]:
    """The derivatives of the image curve at the image of x0."""
    with mpmath.workdps(40):
        taylor = [mpmath.mpf(value) / math.factorial(k) for k, value in enumerate(initial)][::-1]
        back = of_x.inverse()
        image = mpmath.diffs(
            lambda t: of_y(mpmath.polyval(taylor, back(t) - x0)), of_x(mpmath.mpf(x0)), len(initial) - 1
        )
        return [float(value) for value in image]


def mapped_right_side(family: str, rhs: Any, of_y: Moebius) -> Any:
    """An invariant equation keeps its right side; a Riccati equation goes into another."""
    if family != "Riccati":
        return rhs
    p, q, r, s = of_y.a, of_y.b, of_y.c, of_y.d

    def coefficient(weights: tuple[Any, Any, Any]) -> Callable[[Any], Any]:
        return lambda x: (
            sum(w * (f(x) if callable(f) else f) for w, f in zip(weights, rhs, strict=True)) / (p * s - q * r)
        )

    rows = ((p * p, -p * q, q * q), (-2 * p * r, p * s + q * r, -2 * q * s), (r * r, -r * s, s * s))
    return tuple(map(coefficient, rows))


def _maps(scheme: Scheme, of_x: Moebius, of_y: Moebius) -> tuple[Moebius, Moebius]:
    return of_x if "SLx" in scheme.symmetry else Moebius(), of_y if "SLy" in scheme.symmetry else Moebius()


def defect(scheme: Scheme, problem: Problem, of_x: Moebius, of_y: Moebius, tol: float | None = None) -> float:
    """The chordal distance between the image of a solve and the solve of the image, in the declared group."""
    (of_x, of_y), (span, initial), rhs = _maps(scheme, of_x, of_y), float_data(problem), problem.right_side()
    options: dict[str, Any] = (
        {"tol": tol, "max_steps": 50_000} if tol else lattice_options(scheme, problem, "smooth", problem.steps)
    )
    options["at"] = sample_points(problem, "smooth")
    image_span = of_x(np.array(span))
    image_options = options | {"at": of_x(options["at"])}
    if scheme.along == "x" and not tol:
        image_options["nodes"] = of_x(options["nodes"])
    plain = solve(problem.family, rhs, span, initial, **options)
    image_rhs, image_initial = (
        mapped_right_side(problem.family, rhs, of_y),
        mapped_initial(span[0], initial, of_x, of_y),
    )
    image = solve(problem.family, image_rhs, image_span.tolist(), image_initial, **image_options)
    return largest(chordal(of_y(plain.y), image.y)) if len(plain.y) == len(image.y) == len(options["at"]) else math.nan


def symmetry(scheme: Scheme, problem: Problem) -> Record:
    found = defect(scheme, problem, map_of_x(problem), map_of_y(problem))
    return record("symmetry", scheme, problem, steps=problem.steps) | {"defect": found, "bound": 1e-10}


def symmetry_to_tolerance(problem: Problem, tol: float = 1e-6) -> Record:
    """Panels do not depend on the frame of a J or K equation, so those commute to round-off.

    A map changes the coefficients of a Riccati equation, and the scale of an H5 one: there the panels move.
    """
    scheme = tolerance_scheme(problem)
    found = defect(scheme, problem, map_of_x(problem), map_of_y(problem, False), tol)
    bound = 10 * tol if problem.family in ("H5", "Riccati") else 1e-10
    return record("symmetry", scheme, problem, tol=tol) | {"defect": found, "bound": bound}


def beside_standard_methods(scheme: Scheme, problem: Problem, pole_inside: bool) -> Record:
    """The defects of the scheme, RK4 and plain finite differences, on a problem without poles."""
    of_x, of_y = _maps(scheme, map_of_x(problem), map_of_y(problem, pole_inside))
    (span, initial), family, rhs = float_data(problem), problem.family, problem.right_side()
    x = np.linspace(*span, problem.steps // 2 + 1)
    start, image_rhs = reference_for(problem).values(x[: problem.order]), mapped_right_side(family, rhs, of_y)
    image_initial = mapped_initial(span[0], initial, of_x, of_y)

    def invariant(family: str, rhs: Any, x: np.ndarray, initial: Sequence[float]) -> np.ndarray:
        return solve(family, rhs, (x[0], x[-1]), initial, nodes=x).y

    found: Record = {
        "scheme": scheme.name,
        "problem": problem.name,
        "group": scheme.symmetry,
        "pole_inside": pole_inside,
    }
    methods: list[tuple[str, Any, Any, Any]] = [
        ("invariant", invariant, initial, image_initial),
        ("rk4", rk4, initial, image_initial),
        ("finite_differences", finite_differences, start, of_y(start)),
    ]
    for name, method, data, image_data in methods:
        found[name] = largest(
            chordal(of_y(method(family, rhs, x, data)), method(family, image_rhs, of_x(x), image_data))
        )
    return found
