"""Binds an equation to the loops that will run it: plain Python, or the same source compiled."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ._numbers import FLOAT, Arithmetic, Number, is_complex, is_finite, show
from ._right_side import Prepared, Term, compiler
from ._rules import BOTH_GROUPS, RICCATI, Law
from ._schemes import Scheme


class Engine:
    __slots__ = ("backend", "frozen", "keep_alive", "law", "numbers", "plain_law", "scheme")

    def __init__(self, scheme: Scheme, rhs: Any, numbers: Arithmetic, compiled: bool) -> None:
        self.scheme, self.numbers = scheme, numbers
        terms = _terms(scheme, rhs, numbers)
        sign = -1 if scheme.along == "y" else 1
        self.plain_law: Law = (scheme.rule, sign, terms, numbers.eps, numbers.nan)
        self.law = self.plain_law
        self.backend = compiler() if compiled and numbers is FLOAT else None
        self.keep_alive: list[Any] = []
        # Whether the loops see only constants and machine code, which cannot change after the solve.
        self.frozen = False

    def ready(self, evaluations: int = 0) -> None:
        """Hand the right side to the compiled loops; `evaluations` says whether compiling it would pay."""
        if self.backend:
            rule, sign, terms, eps, nan = self.plain_law
            handles = self.backend.handles(terms, evaluations, self.keep_alive)
            self.law = (rule, sign, handles, eps, nan)
            self.frozen = not (handles[0][3] or handles[1][3] or handles[2][3])

    def run(self, loop: Callable[..., Any], *arguments: Any) -> Any:
        return (self.backend.compiled(loop) if self.backend else loop)(self.law, *arguments)

    def sequence(self, values: Any) -> Any:
        """Lists are quicker than arrays in plain Python, and keep their number type."""
        if self.backend:
            return np.ascontiguousarray(values, dtype=float)
        return values.tolist() if isinstance(values, np.ndarray) else list(values)

    def buffer(self, length: int, width: int = 0) -> Any:
        if self.backend:
            return np.empty((length, width) if width else length)
        return [[0] * width for _ in range(length)] if width else [0] * length

    def check_start(self, place: Number, third: Number, fourth: Number) -> None:
        """Call the right side unguarded once, so that a mistake in it is reported as what it is."""
        for function, arity, convert, _ in self.plain_law[2]:
            if arity:
                try:
                    value = function(*(place, third, fourth)[:arity])
                    cause = None if _is_real(value) and is_finite(convert(value)) else f"it is {value}"
                except (ArithmeticError, ValueError) as error:
                    cause = str(error) or type(error).__name__
                except TypeError as error:
                    names = ("y", "K3", "K4") if self.scheme.symmetry == "SLx" else ("x", "J3", "J4")
                    wanted = f"{self.scheme.solves} calls its right side as f({', '.join(names[:arity])})"
                    raise ValueError(f"{wanted}, which failed: {error}") from error
                if cause:
                    name = "y" if self.scheme.symmetry == "SLx" else "x"
                    where = f"at the start, {name} = {show(place)}"
                    raise ValueError(f"the right side has no finite real value {where}: {cause}")


def _is_real(value: Any) -> bool:
    return type(value) is float or (hasattr(value, "__float__") and not is_complex(value))


def _terms(scheme: Scheme, rhs: Any, numbers: Arithmetic) -> tuple[Term, Term, Term]:
    zero = (numbers.convert(0), 0, numbers.convert, numbers.nan)
    if scheme.rule == RICCATI:
        if not isinstance(rhs, tuple | list | np.ndarray) or len(rhs) != 3:
            raise ValueError("the right side of y' = a + b·y + c·y² is (a, b, c): numbers or functions of x")
        return _term(rhs[0], 1, numbers), _term(rhs[1], 1, numbers), _term(rhs[2], 1, numbers)
    if scheme.solves == "R=S":
        if rhs not in (None, 0):
            raise ValueError("R=S has no right side: pass None")
        return zero, zero, zero
    if scheme.rule == BOTH_GROUPS and callable(rhs):
        raise ValueError("the right side of H5 is a number: a function would break the symmetry")
    return _term(rhs, scheme.equation_order - 2, numbers), zero, zero


def _term(part: Any, arity: int, numbers: Arithmetic) -> Term:
    if callable(part):
        if type(part) is Prepared and part.native.arity != arity:
            raise ValueError(f"this right side is called with {arity} argument(s), but takes {part.native.arity}")
        return part, arity, numbers.convert, numbers.nan
    if not _is_real(part) or not is_finite(part):
        raise ValueError(f"the right side must be a function or a finite number, not {part!r}")
    return numbers.convert(part), 0, numbers.convert, numbers.nan
