"""Faults to plant in a scratch copy of the library, each as one replacement in one file."""

from typing import NamedTuple


class Fault(NamedTuple):
    kind: str
    name: str
    file: str
    old: str
    new: str

    @property
    def needs_numba(self) -> bool:
        return self.file == "_compiled.py"


FAULTS = (
    Fault("coefficient", "J5 has 16 for 17", "invariants.py", "17 * y2**2", "16 * y2**2"),
    Fault("coefficient", "K5 has 62 for 63", "invariants.py", "63 * y2**4", "62 * y2**4"),
    Fault("coefficient", "H⁽⁵⁾ in R has 31 for 32", "invariants.py", "r5 - 32", "r5 - 31"),
    Fault("coefficient", "Wx has 9 for 8", "invariants.py", "(8 - 10 *", "(9 - 10 *"),
    Fault("sign", "J4 has + for −", "invariants.py", "y4 / y1 - 4 * y2", "y4 / y1 + 4 * y2"),
    Fault(
        "shifted index",
        "L3 takes the wrong middle step",
        "invariants.py",
        "ruler[k + 2] - ruler[k + 1]",
        "ruler[k + 1] - ruler[k]",
    ),
    Fault("sign", "the lattice S = K has + for −", "lattices.py", "* older - last", "* older + last"),
    Fault(
        "coefficient",
        "the printed Riccati step has 8 for 16",
        "printed.py",
        "4 * a * c) / 16",
        "4 * a * c) / 8",
    ),
    Fault(
        "wrong claim",
        "J3 declares order 3",
        "_schemes.py",
        'Scheme("J3", "SLy", THIRD, 3)',
        'Scheme("J3", "SLy", THIRD, 3, order=3)',
    ),
    Fault(
        "off centre",
        "J3 and K3 are evaluated off centre",
        "_rules.py",
        "(3 * h5 + 2 * h4 + h3) / 4",
        "(2 * h5 + 2 * h4 + h3) / 4",
    ),
    Fault(
        "off centre",
        "J4 and K4 are evaluated off centre",
        "_rules.py",
        "(4 * h5 + 3 * h4 + 2 * h3 + h2) / 5",
        "h5",
    ),
    Fault("off centre", "J5 and K5 are evaluated off centre", "_rules.py", "2 * h2 + h1) / 6", "2 * h2) / 6"),
    Fault(
        "off centre",
        "J4 sees the old J3, not the mean",
        "_rules.py",
        "third, third, width4 / 2,",
        "third, third, width4 * 0,",
    ),
    Fault(
        "coefficient",
        "H5 = c has c off by 1 in 1000",
        "_rules.py",
        "(4 * c * older)",
        "(4001 * c * older / 1000)",
    ),
    Fault(
        "shifted index",
        "H5 takes the wrong L3",
        "_rules.py",
        "(4 * c * older) * third",
        "(4 * c * third) * third",
    ),
    Fault("dropped W", "H5 drops W", "_rules.py", "(c + W(image))", "c"),
    Fault(
        "broken symmetry",
        "H5 takes W in the given coordinate",
        "_rules.py",
        "tilt = (older - third) /",
        "tilt = 0 /",
    ),
    Fault("dropped W", "J5 drops W", "_rules.py", "return w if sign > 0", "return 0 * w if sign > 0"),
    Fault("dropped W", "K5 along y drops 2·K3²", "_rules.py", "else -2 - w", "else -w"),
    Fault("sign", "the Riccati step has +c", "_rules.py", "h * a, -h * c,", "h * a, h * c,"),
    Fault(
        "off centre",
        "Riccati coefficients come from the step's start",
        "_march.py",
        "coefficients(law, t + h / 2)",
        "coefficients(law, t)",
    ),
    Fault(
        "shifted index",
        "the recurrence takes w[n] for w[n−1]",
        "_march.py",
        "du - pull * old_u, dv - pull * old_v",
        "du - pull * u, dv - pull * v",
    ),
    Fault(
        "unstable form",
        "Q passes through R = S·(1 − Q)",
        "_march.py",
        "pull = pull / (1 - q)",
        "pull = (4 / (4 - 4 * q) - 1) / h4",
    ),
    Fault(
        "unstable form",
        "slopes are differences of rounded values",
        "_march.py",
        "        on_pole = abs(v) <",
        "        du, dv = (u - old_u) / h, (v - old_v) / h\n        on_pole = abs(v) <",
    ),
    Fault(
        "lost pole",
        "every second pole is lost on a lattice",
        "_march.py",
        "(v > 0) != positive)",
        "(v < 0 and positive))",
    ),
    Fault("dropped W", "K5 along x drops Wx", "_implicit.py", "weight = -Wx(", "weight = 0 * Wx("),
    Fault(
        "broken symmetry",
        "K5 takes Wx from the steps in x",
        "_implicit.py",
        "stencil_nodes(d1, d2, d3, d4, d5))",
        "stencil_nodes(steps[0], steps[0], steps[0], steps[1], steps[1]))",
    ),
    Fault(
        "wrong root",
        "K takes the other root of its quadratic",
        "_implicit.py",
        "return DONE, q - miss, new",
        "return DONE, 1 - (d3 + d4) / (4 * d3) - q, new",
    ),
    Fault(
        "off centre",
        "K along x is evaluated a node behind",
        "_implicit.py",
        "stencil_centre(rule, y + d5,",
        "stencil_centre(rule, y,",
    ),
    Fault(
        "poor start",
        "the start is computed in 16 digits",
        "_start.py",
        "prec=2 * engine.numbers.digits + 50",
        "prec=16",
    ),
    Fault(
        "poor start",
        "the first L4 is a fifth too large",
        "_start.py",
        "fourth = 4 * (thirds[1]",
        "fourth = 5 * (thirds[1]",
    ),
    Fault(
        "sign",
        "the frame of a K equation bends the wrong way",
        "_start.py",
        "1 / y1, y2 / (2",
        "1 / y1, -y2 / (2",
    ),
    Fault(
        "broken symmetry",
        "an S = 4 lattice is not recognised",
        "_fixed.py",
        "even = bool(excess <= blur or excess * excess <= eps)",
        "even = False",
    ),
    Fault(
        "coefficient",
        "extrapolation is in h, not h²",
        "_panel.py",
        "for power in (2, 1)",
        "for power in (1, 1)",
    ),
    Fault(
        "poor start",
        "a panel's start is not symmetric",
        "_panel.py",
        "third + half * fourth, top",
        "third, top",
    ),
    Fault(
        "twice the work",
        "every run of a panel takes twice the steps",
        "_panel.py",
        "[[Fraction(n), *row]",
        "[[Fraction(2 * n), *row]",
    ),
    Fault(
        "twice the work",
        "the right side is called twice",
        "_right_side.py",
        "    try:\n        value =",
        "    try:\n        function(*(x, third, fourth)[:arity])\n        value =",
    ),
    Fault(
        "wrong claim",
        "the error estimate is 1000 times too low",
        "_dense.py",
        "data[1] * data[2])) / DISCOUNT",
        "data[1] * data[2])) / (1000 * DISCOUNT)",
    ),
    Fault(
        "lost pole",
        "every second pole is lost under a tolerance",
        "_dense.py",
        "(v > 0) != side and",
        "v < 0 and side and",
    ),
    Fault(
        "coefficient",
        "poles are not refined",
        "_dense.py",
        "if 64 * step * step <= eps *",
        "if step * step <= 100 *",
    ),
    Fault(
        "sign",
        "the initial data are applied transposed",
        "_adaptive.py",
        "m[0] * data[0] + m[1] * data[1], m[0] * data[2]",
        "m[0] * data[0] + m[1] * data[2], m[0] * data[1]",
    ),
    Fault(
        "twice the work",
        "every solve is run twice",
        "_tolerance.py",
        "if curve.stop or curve.estimate <= tol or",
        "if curve.stop or (curve.estimate <= tol and steps > curve.steps) or",
    ),
    Fault(
        "wrong claim",
        "a true end is called ok",
        "_tolerance.py",
        "status, message = best.stop",
        "_, message = best.stop",
    ),
    Fault(
        "shifted index",
        "dense output snaps to the panel's start",
        "_curve.py",
        "np.where(rows == self.count - 1, ends[-1], x)",
        "ends[rows]",
    ),
    Fault(
        "shifted index",
        "Riccati coefficients are read in reverse",
        "_engine.py",
        "_term(rhs[0], 1, numbers), _term(rhs[1], 1, numbers), _term(rhs[2],",
        "_term(rhs[2], 1, numbers), _term(rhs[1], 1, numbers), _term(rhs[0],",
    ),
    Fault(
        "coefficient",
        "the default tolerance is 1e-4",
        "_solve.py",
        "1e-10 if tol is None",
        "1e-4 if tol is None",
    ),
    Fault(
        "coefficient", "float64 is taken to have 10 digits", "_numbers.py", "sys.float_info.epsilon", "1e-10"
    ),
    Fault(
        "wrong claim", "`success` is inverted", "_solution.py", 'self.status == "ok"', 'self.status != "ok"'
    ),
    Fault(
        "shifted index",
        "compiled loops pass J4 for J3",
        "_compiled.py",
        "term[1], x, third, fourth, False",
        "term[1], x, fourth, third, False",
    ),
)
