"""Jobs as a user would write them, with our solver or with SciPy's. Each imports only what it needs.

This file is run by itself, as `python scripts.py JOB MODE TOLERANCE`, and prints the job's error.
"""

import math
import sys
from collections.abc import Callable
from functools import partial
from typing import Literal

import numpy as np

# A job is solved in one of these modes: by our solver with some value of `compiled`, or by SciPy.
DEFAULT, PLAIN, ALWAYS, SCIPY = "default", "plain", "always", "odeint"
COMPILED: dict[str, bool | Literal["always"]] = {DEFAULT: True, PLAIN: False, ALWAYS: "always"}
# y(4) = 4·J(3/4, 8)/J(−1/4, 8), for y′ = x² + y² and y(0) = 0.
PAST_TWO_POLES = 15.285339693429043


def _odeint(system: Callable[..., object], first: list[float], at: object, tol: float, *args: float) -> np.ndarray:
    """The solution, with a row for each unknown."""
    from scipy.integrate import odeint

    return odeint(system, first, at, args, rtol=tol, atol=tol, mxstep=10**5).T


def one_solve(mode: str, tol: float) -> float:
    if mode == SCIPY:
        u, v = _odeint(lambda w, x: (x * x * w[1], -w[0]), [0, 1], [0, 4, 4.5], tol)
        return abs(u[1] / v[1] / PAST_TWO_POLES - 1)
    from invariant_solver import solve

    found = solve("Riccati", (lambda x: x * x, 0, 1), (0, 4.5), [0], compiled=COMPILED[mode])
    return abs(found(4) / PAST_TWO_POLES - 1)


def eigenvalues(count: int, mode: str, tol: float) -> float:
    """Find by shooting the eigenvalues of −w″ + x²·w = E·w whose w is odd: 3, 7, 11, …"""
    from scipy.optimize import brentq

    def residual(E: float) -> float:
        if mode == SCIPY:
            w, slope = _odeint(lambda w, x, E: (w[1], (x * x - E) * w[0]), [0, 1], [-10, 0], tol, E)
            return w[-1] / slope[-1]
        from invariant_solver import solve

        return solve("Riccati", (1, 0, lambda x, E: E - x * x), (-10, 0), [0], args=(E,), compiled=COMPILED[mode]).y[-1]

    return max(abs(brentq(residual, E - 0.8, E + 1.1) / E - 1) for E in range(3, 4 * count, 4))


def _logistic(t: np.ndarray, r: float, K: float) -> np.ndarray:
    return K / (1 + (10 * K - 1) * np.exp(-r * t))


def _growth(mode: str, tol: float, t: np.ndarray, r: float | np.ndarray, K: float) -> np.ndarray:
    """y′ = r·y·(1 − y/K), from y = 0.1."""
    if mode == SCIPY:
        return np.squeeze([_odeint(lambda y, _, r: r * y[0] * (1 - y[0] / K), [0.1], t, tol, k) for k in np.ravel(r)])
    from invariant_solver import solve

    rhs = (0, lambda _, r, K: r, lambda _, r, K: -r / K)
    return solve("Riccati", rhs, (0, t[-1]), [0.1], args=(r, K), at=t, compiled=COMPILED[mode]).y


def fit(mode: str, tol: float) -> float:
    from scipy.optimize import curve_fit

    t, true = np.linspace(0, 10, 50), (1.1, 5.0)
    found, _ = curve_fit(lambda t, r, K: _growth(mode, tol, t, r, K), t, _logistic(t, *true), p0=(0.7, 3))
    return abs(found / true - 1).max()


def sweep(mode: str, tol: float) -> float:
    t, r = np.linspace(0, 10, 10_001), np.linspace(0.5, 2, 1000)
    return abs(_growth(mode, tol, t, r, 5.0)[::50] / [_logistic(t, each, 5.0) for each in r[::50]] - 1).max()


def lattice(mode: str, tol: float) -> float:
    from invariant_solver import solve

    return abs(solve("J3", 2, (0, 2), [0, 1, 0], h=2e-6, at=[2], compiled=COMPILED[mode]).y[0] / math.tan(2) - 1)


JOBS: dict[str, Callable[[str, float], float]] = {
    "one solve": one_solve,
    "an eigenvalue": partial(eigenvalues, 1),
    "a curve_fit": fit,
    "ten eigenvalues": partial(eigenvalues, 10),
    "a sweep of 1,000 rows at 10,001 points": sweep,
    "a million fixed steps": lattice,
}

if __name__ == "__main__":
    print(JOBS[sys.argv[1]](sys.argv[2], float(sys.argv[3])))
