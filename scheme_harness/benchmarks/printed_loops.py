"""Examples 1 and 5 exactly as the paper prints them, as tight Python loops on the values of y."""

import math


def example1_loop(x0: float, h: float, steps: int, start: list[float]) -> list[float]:
    y, (a, b, c, d) = list(start), start
    for n in range(4, steps + 1):
        try:
            factor = (
                (b - c) / (b - d) * ((d - b) * (c - a) / ((d - c) * (b - a)) - 2 * h**3 * math.cos(x0 + h * (n - 2)))
            )
            a, b, c, d = b, c, d, (c - d * factor) / (1 - factor)
        except ZeroDivisionError:
            a = b = c = d = math.nan
        y.append(d)
    return y


def example5_loop(steps: int, start: list[float]) -> list[float]:
    y, (a, b, c, d, e) = list(start), start
    for _ in range(steps - 4):
        try:
            r3, r4 = (c - a) * (d - b) / ((b - a) * (d - c)), (d - b) * (e - c) / ((c - b) * (e - d))
            factor = (32 * r4 - 3 * r4 * r4 - r3 * (r4 + 16)) / (16 + r4 - 5 * r3) * (d - c) / (e - c)
            a, b, c, d, e = b, c, d, e, (d - e * factor) / (1 - factor)
        except ZeroDivisionError:
            a = b = c = d = e = math.nan
        y.append(e)
    return y
