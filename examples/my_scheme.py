"""A scheme of one's own for J3 = f(x). Check it with `invariant-schemes validate my_scheme.py`."""

from scheme_harness import scheme


@scheme(solves="J3", order=2, symmetry="SLy")
def cross_ratio(rhs, x, start):
    """Give each four nodes the cross-ratio 4 - 2*h^2*f, with f taken at their centre."""
    h, y = x[1] - x[0], list(start)
    for n in range(3, len(x)):
        ratio = 4 - 2 * h**2 * rhs(x[n] - 1.5 * h)
        k = ratio * (y[-2] - y[-3]) / (y[-1] - y[-3])
        y.append((y[-2] - k * y[-1]) / (1 - k))
    return y
