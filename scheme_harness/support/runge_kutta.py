"""The classical Runge–Kutta method of order 4."""

from collections.abc import Callable, Sequence

from reference_solutions.expressions import Number


def rk4_step(f: Callable[..., Sequence[Number]], t: Number, state: Sequence[Number], h: Number) -> list[Number]:
    """One step of y′ = f(t, y): y + h·(k1 + 2·k2 + 2·k3 + k4)/6.

    >>> rk4_step(lambda t, y: y, 0, [24], 1)  # 24·(1 + 1 + 1/2 + 1/6 + 1/24)
    [65.0]
    """
    k1 = f(t, state)
    k2 = f(t + h / 2, [s + h / 2 * k for s, k in zip(state, k1, strict=False)])
    k3 = f(t + h / 2, [s + h / 2 * k for s, k in zip(state, k2, strict=False)])
    k4 = f(t + h, [s + h * k for s, k in zip(state, k3, strict=False)])
    return [s + h / 6 * (a + 2 * (b + c) + d) for s, a, b, c, d in zip(state, k1, k2, k3, k4, strict=False)]
