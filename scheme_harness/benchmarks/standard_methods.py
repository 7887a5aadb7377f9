"""Fixed-step methods that ignore the symmetry, for comparison. Both give NaN from where they break down."""

import math
import warnings
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from reference_solutions.systems import RightSide, System, highest_derivative

from ..support.runge_kutta import rk4_step


def rk4(system: System, x: Sequence[float], state: Sequence[float]) -> np.ndarray:
    """The first component of the state at every node, by the classical Runge–Kutta method."""
    y = [state[0]]
    with suppress(ArithmeticError, ValueError):
        for n in range(1, len(x)):
            state = rk4_step(system, x[n - 1], state, x[n] - x[n - 1])
            y.append(state[0] if math.isfinite(state[0]) else math.nan)
    return np.array(y + [math.nan] * (len(x) - len(y)))


def finite_differences(family: str, rhs: RightSide, x: np.ndarray, start: Sequence[float]) -> np.ndarray:
    """Collocation: the polynomial through each stencil must obey the equation at the stencil's centre."""
    from scipy.optimize import newton

    order, y = len(start), [float(value) for value in start]
    with suppress(ArithmeticError, ValueError):
        for n in range(order, len(x)):
            nodes = x[n - order : n + 1]
            centre, h = float(nodes.mean()), (nodes[-1] - nodes[0]) / order
            powers = np.array([((nodes - centre) / h) ** k / math.factorial(k) for k in range(order + 1)])
            weights = np.linalg.inv(powers.T) / h ** np.arange(order + 1)[:, None]
            known, new = (weights[:, :-1] @ y[-order:]).tolist(), weights[:, -1].tolist()

            def residual(
                value: float, centre: float = centre, known: list[float] = known, new: list[float] = new
            ) -> float:
                jet = [a + b * value for a, b in zip(known, new, strict=True)]
                return jet[-1] - highest_derivative(family, rhs, centre, jet[:-1])

            guess = -known[-1] / new[-1]
            with warnings.catch_warnings(action="ignore"):  # The secant method warns at round-off.
                value = float(
                    newton(residual, guess, x1=guess - residual(guess) / new[-1] + 1e-12, tol=1e-14, disp=False)
                )
            if not abs(value) < 1e100:
                break
            y.append(value)
    return np.array(y + [math.nan] * (len(x) - len(y)))
