from itertools import pairwise

from scheme_harness import scheme


@scheme(solves="Y' = -y", order=2, symmetry=[(1, 0), (0, "Y")], span=[0, "PI/2"], initial=[1])
def heun(f, x, start):
    y = list(start)
    for old, new in pairwise(x):
        h, slope = new - old, f(old, y[-1])
        y.append(y[-1] + h * (slope + f(new, y[-1] + h * slope)) / 2)
    return y
