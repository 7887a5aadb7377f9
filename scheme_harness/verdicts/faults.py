"""Faults to plant in a scratch copy of the library, each as one replacement in one file."""

from typing import NamedTuple


class Fault(NamedTuple):
    file: str
    kind: str
    name: str
    old: str
    new: str

    @property
    def needs_numba(self) -> bool:
        return self.file.startswith("_native/")


# For each file: (kind, name, old text, new text).
_BY_FILE = {
    "invariants.py": [
        ("coefficient", "J5 has 16 for 17", "17 * y2**2", "16 * y2**2"),
        ("coefficient", "K5 has 62 for 63", "63 * y2**4", "62 * y2**4"),
        ("coefficient", "H⁽⁵⁾ in R has 31 for 32", "r5 - 32", "r5 - 31"),
        ("coefficient", "Wx has 9 for 8", "(8 - 10 *", "(9 - 10 *"),
        ("sign", "J4 has + for −", "y4 / y1 - 4 * y2", "y4 / y1 + 4 * y2"),
        ("shifted index", "L3 takes the wrong middle step", "ruler[k + 2] - ruler[k + 1]", "ruler[k + 1] - ruler[k]"),
    ],
    "lattices.py": [("sign", "the lattice S = K has + for −", "* older - last", "* older + last")],
    "_schemes/stable_form.py": [
        ("shifted index", "the recurrence takes w[n] for w[n−1]", "(line.u - middle * line.du)", "line.u"),
        ("unstable form", "Q passes through R = S·(1 − Q)", "Q_per_step / (1 - Q)", "(4 / (4 - 4 * Q) - 1) / middle"),
        ("poor start", "the first L4 is a fifth too large", "4 * (thirds[1]", "5 * (thirds[1]"),
    ],
    "_schemes/j.py": [
        ("wrong claim", "J3 declares order 3", "equation_order=3, order=2", "equation_order=3, order=3"),
        ("off centre", "J3 and K3 are evaluated off centre", "(3 * h5 + 2 * h4 + h3)", "(2 * h5 + 2 * h4 + h3)"),
        ("off centre", "J4 and K4 are evaluated off centre", "(4 * h5 + 3 * h4 + 2 * h3 + h2) / 5", "h5"),
        ("off centre", "J5 and K5 are evaluated off centre", "2 * h2 + h1) / 6", "2 * h2) / 6"),
        ("off centre", "J4 sees the old J3, not the mean", "third, width4 / 2,", "third, width4 * 0,"),
        ("dropped W", "J5 drops W", "equation.sign * W(", "min(equation.sign, 0) * W("),
    ],
    "_schemes/k.py": [
        ("dropped W", "K5 along y drops 2·K3²", "numbers.zero - EXCESS", "numbers.zero"),
        ("dropped W", "K5 along x drops Wx", "-Wx(nodes_of(", "0 * Wx(nodes_of("),
        (
            "broken symmetry",
            "K5 takes Wx from a uniform lattice",
            "nodes_of(d1, d2, d3, d4, d5)",
            "nodes_of(d1, d1, d1, d1, d1)",
        ),
        (
            "wrong root",
            "K takes the other root of its quadratic",
            "TAKEN, Q - miss",
            "TAKEN, 1 - (state.d3 + state.d4) / (4 * state.d3) - Q",
        ),
        ("off centre", "K along x is evaluated a node behind", "state.y + d5,", "state.y,"),
        ("sign", "the frame of a K equation bends the wrong way", "bend = y[2] /", "bend = -y[2] /"),
    ],
    "_schemes/h5.py": [
        ("coefficient", "H5 = c has c off by 1 in 1000", "(4 * state.top *", "(4001 * state.top / 1000 *"),
        ("shifted index", "H5 takes the wrong L3", "state.older_third) * third", "third) * third"),
        ("dropped W", "H5 drops W", "(c + W(image))", "c"),
        ("broken symmetry", "H5 takes W in the given coordinate", "(older_L3 - newer_L3) /", "0 /"),
        ("broken symmetry", "an S = 4 lattice is not recognised", "S_is_4=has_S_4(nodes, numbers.eps)", "S_is_4=False"),
    ],
    "_schemes/r_equals_s.py": [("coefficient", "R = S solves J3 = 1e-6", "return (0,)", "return (1e-6,)")],
    "_schemes/riccati.py": [
        ("coefficient", "the printed Riccati step has 8 for 16", "4 * a * c) / 16)", "4 * a * c) / 8)"),
        ("sign", "the Riccati step has +c", "h * a, -h * c,", "h * a, h * c,"),
        ("off centre", "Riccati coefficients come from the step's start", "stencil.last + h / 2", "stencil.last"),
        (
            "shifted index",
            "Riccati coefficients are read in reverse",
            "Coefficients(*terms)",
            "Coefficients(*terms[::-1])",
        ),
    ],
    "_lattice/march.py": [
        (
            "unstable form",
            "slopes are differences of rounded values",
            "line.u, line.v = u, v",
            "line.u, line.v, line.du, line.dv = u, v, (u - line.u) / h, (v - line.v) / h",
        ),
        ("lost pole", "every second pole is lost on a lattice", "(v > 0) != positive)", "(v < 0 and positive))"),
    ],
    "_lattice/start.py": [
        ("poor start", "the start is computed in 16 digits", "2 * engine.numbers.digits + SPARE_DIGITS", "16")
    ],
    "_lattice/fixed.py": [
        ("shifted index", "a lattice in y never reaches its end", "reached.targets < len(", "reached.targets <= len(")
    ],
    "_tolerance/records.py": [
        ("coefficient", "extrapolation is in h, not h²", "for power in (2, 1)", "for power in (1, 1)"),
        ("twice the work", "every run of a panel takes twice the steps", "Level(steps,", "Level(2 * steps,"),
    ],
    "_tolerance/schwarzian.py": [
        ("poor start", "a panel's start is not symmetric", "Invariants(third + half * fourth,", "Invariants(third,"),
        (
            "sign",
            "the initial data are applied transposed",
            "m.m01 * frame.du, m.m00 * frame.v",
            "m.m01 * frame.v, m.m00 * frame.du",
        ),
    ],
    "_tolerance/dense.py": [
        (
            "wrong claim",
            "the error estimate is 1000 times too low",
            "worst if error <= worst or worst != worst else error",
            "max(worst, error / 1000)",
        ),
        ("lost pole", "every second pole is lost under a tolerance", "(v > 0) != side and", "v < 0 and side and"),
        ("coefficient", "poles are not refined", "NEWTON_MARGIN * step * step <= eps *", "step * step <= 100 *"),
    ],
    "_tolerance/driver.py": [
        (
            "twice the work",
            "every solve is run twice",
            "    for _ in range(REPEATS)",
            "    steps += integrate(task, equation, local, limit)[1]\n    for _ in range(REPEATS)",
        ),
        ("wrong claim", "a true end is called ok", "status, message = curve.stop", 'status, message = "ok", ""'),
    ],
    "_tolerance/curve.py": [
        (
            "shifted index",
            "dense output snaps to the panel's start",
            "np.where(rows == self.rows - 1, self.places[-1], x)",
            "self.places[rows]",
        )
    ],
    "_tolerance/integration.py": [
        ("poor start", "the first panel is a round share of the span", "math.sqrt(2) - 1", "1")
    ],
    "_right_side.py": [
        (
            "twice the work",
            "the right side is called twice",
            "        try:\n",
            "        try:\n            function(*(x, third, fourth)[:arity])\n",
        )
    ],
    "_solve.py": [("coefficient", "the default tolerance is 1e-4", "TOLERANCE = 1e-10", "TOLERANCE = 1e-4")],
    "_numbers.py": [("coefficient", "float64 is taken to have 10 digits", "sys.float_info.epsilon", "1e-10")],
    "_solution.py": [("wrong claim", "`success` is inverted", 'self.status == "ok"', 'self.status != "ok"')],
    "_native/calls.py": [
        ("shifted index", "compiled loops pass J4 for J3", "x, third, fourth, False", "x, fourth, third, False")
    ],
}
FAULTS = tuple(Fault(file, *fault) for file, faults in _BY_FILE.items() for fault in faults)
