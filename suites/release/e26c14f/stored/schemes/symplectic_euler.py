"""The symplectic Euler method for the pendulum."""

from scheme_harness import scheme


@scheme(
    solves=["q' = p", "p' = -sin(q)"],
    span=[0, 2],
    initial=[1, 0],
    order=1,
    claims={"symplectic": True, "integrals": ["p^2/2 - cos(q)"]},
)
def symplectic_euler(rhs, x, start):
    h, y = x[1] - x[0], list(start)
    for t in x[:-1]:
        q, p = y[-1]
        q += h * p
        y.append((q, p + h * rhs(t, (q, p))[1]))
    return y
