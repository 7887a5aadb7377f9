"""Faults of design, which no change of one operator makes. Each is one replacement in one file."""

from typing import NamedTuple

from ...support.errors import InputError
from .mutations import source_of
from .records import DESIGN


class Fault(NamedTuple):
    file: str
    name: str
    old: str
    new: str
    kind: str = DESIGN

    def _text(self) -> str:
        text = source_of(self.file)
        if text.count(self.old) != 1:
            where = "scheme_harness/regression/mutants/design_faults.py"
            raise InputError(f"the fault '{self.name}' no longer fits {self.file}: update it in {where}")
        return text

    @property
    def line(self) -> int:
        return self._text().partition(self.old)[0].count("\n") + 1

    def source(self) -> str:
        return self._text().replace(self.old, self.new)


FAULTS = (
    Fault(
        "_schemes/stable_form.py",
        "the unstable form: Q passes through R = S·(1 − Q)",
        "Q_per_step / (1 - Q)",
        "(4 / (4 - 4 * Q) - 1) / middle",
    ),
    Fault("_schemes/j.py", "J4 and K4 are evaluated off centre", "(4 * h5 + 3 * h4 + 2 * h3 + h2) / 5", "h5"),
    Fault("_schemes/j.py", "J5 drops W", "equation.sign * W(", "min(equation.sign, 0) * W("),
    Fault(
        "_schemes/k.py",
        "K5 takes Wx from a uniform lattice, which breaks its symmetry",
        "nodes_of(d1, d2, d3, d4, d5)",
        "nodes_of(d1, d1, d1, d1, d1)",
    ),
    Fault(
        "_schemes/k.py",
        "K takes the other root of its quadratic",
        "TAKEN, Q - miss",
        "TAKEN, 1 - (state.d3 + state.d4) / (4 * state.d3) - Q",
    ),
    Fault("_schemes/h5.py", "H5 takes W in the given coordinate", "(older_L3 - newer_L3) /", "0 /"),
    Fault(
        "_loop.py",
        "the unstable form: slopes are differences of rounded values",
        "line.u, line.v = u, v",
        "line.u, line.v, line.du, line.dv = u, v, (u - line.u) / h, (v - line.v) / h",
    ),
    Fault("_loop.py", "every second pole is lost", "(v > 0) != positive)", "(v < 0 and positive))"),
    Fault("_lattice/start.py", "the start is computed in 16 digits", "2 * numbers.digits + SPARE_DIGITS", "16"),
    Fault(
        "_tolerance/schwarzian.py",
        "a panel's start is not symmetric",
        "Invariants(third + half * fourth,",
        "Invariants(third,",
    ),
    Fault(
        "_tolerance/survey.py",
        "the error estimate is 1000 times too low",
        "    cells[CHORDAL], cells[RELATIVE], cells[JUDGED] =",
        "    chordal, relative = chordal / 1000, relative / 1000\n    cells[CHORDAL], cells[RELATIVE], cells[JUDGED] =",
    ),
    Fault("_tolerance/verdict.py", "a true end is called ok", "message = curve.stop", 'message = "ok", ""'),
    Fault(
        "_tolerance/sampling.py", "a series is not checked between its nodes", "if _grid_holds(", "if 1 or _grid_holds("
    ),
    Fault("_tolerance/leap.py", "a leap takes the roots for the slow solutions", "slopes[j] / length -", "0 -"),
    Fault(
        "_terms.py",
        "the right side is called twice",
        "        try:\n",
        "        try:\n            call(*(x, third, fourth)[:takes])\n",
    ),
    Fault(
        "_native/calls.py",
        "compiled loops pass J4 for J3",
        "self.takes, x, third, fourth)",
        "self.takes, x, fourth, third)",
    ),
)
