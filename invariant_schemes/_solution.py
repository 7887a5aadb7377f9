"""The result of a solve."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ._numbers import Number

REACHED_THE_END = "reached the end of the span"
Poles = np.ndarray | list[np.ndarray]


@dataclass(slots=True)
class Solution:
    """What `solve` found. After a solve to a tolerance, call it for y anywhere in the span.

    Attributes
    ----------
    x, y : ndarray
        The nodes, or the points asked for, as far as the solver came. y is ``inf`` on a pole. With many
        initial values, y has a row for each.
    status : str
        ``"ok"``, ``"tolerance_not_met"``, or why the solver stopped: ``"singular"``, ``"complex_root"``,
        ``"not_finite"``, ``"step_too_large"`` or ``"step_limit"``.
    message : str
        The same in words, with the place.
    steps : int
        Steps of the scheme that were taken, rejected ones included.
    error_estimate : number or None
        Under `tol`: the largest chordal error over the span, or error of a pole's place.
    """

    x: np.ndarray
    y: np.ndarray
    status: str
    message: str
    steps: int
    error_estimate: Number = None
    _poles: Poles | Callable[[], Poles] | None = field(default=None, repr=False)
    _evaluate: Callable[[Number], Number] | None = field(default=None, repr=False)

    @property
    def success(self) -> bool:
        return self.status == "ok"

    @property
    def poles(self) -> Number:
        """The poles crossed, in order. With many initial values, a list of arrays, found on first use."""
        if callable(self._poles):
            self._poles = self._poles()
        return self._poles

    def __reduce__(self) -> tuple[type["Solution"], tuple[object, ...]]:
        """Pickling keeps the numbers, and drops the right side that calling needs."""
        return Solution, (self.x, self.y, self.status, self.message, self.steps, self.error_estimate, self.poles)

    def __call__(self, x: Number) -> Number:
        if self._evaluate is None:
            raise ValueError("only a solve to a tolerance, not pickled, can be called: pass `at` instead")
        return self._evaluate(x)
