"""Expression trees as SymPy expressions."""

import sympy

from reference_solutions.expressions import FUNCTIONS, Table

SYMPY: Table = {name: sympy.Abs if name == "abs" else getattr(sympy, name) for name in FUNCTIONS} | {
    "number": sympy.Rational,
    "^": sympy.Pow,
    "pi": lambda: sympy.pi,
    "e": lambda: sympy.E,
}
