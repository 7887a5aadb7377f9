"""The result of a solve."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, field, replace

import numpy as np

from invariant_schemes._numbers import Number

REACHED_THE_END = "reached the end of the span"
Places = np.ndarray | list[np.ndarray]


class PoleFinder(ABC):
    __slots__ = ()

    @abstractmethod
    def count(self) -> int | np.ndarray: ...

    @abstractmethod
    def placed(self, most: int | None = None) -> Places:
        """The first `most`, or all."""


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
        The largest error of y or of a pole's place, in the measure of the tolerance: compare it with `tol` or
        `rtol`. 1 stands for any size. None on a fixed lattice.
    """

    x: np.ndarray
    y: np.ndarray
    status: str
    message: str
    steps: int
    error_estimate: Number = None
    _poles: Places | PoleFinder | None = field(default=None, repr=False)
    _evaluate: Callable[[Number], Number] | None = field(default=None, repr=False)

    _in_relative_terms: bool = field(default=False, repr=False)
    """Whether the default tolerance was met in the relative measure alone."""

    @property
    def success(self) -> bool:
        return self.status == "ok"

    @property
    def poles(self) -> Number:
        """The poles crossed, in order, placed on first use. With many initial values, a list of arrays."""
        if isinstance(self._poles, PoleFinder):
            self._poles = self._poles.placed()
        return self._poles

    @property
    def pole_count(self) -> int | np.ndarray:
        """How many poles were crossed, without placing them. With many initial values, an array."""
        if isinstance(self._poles, PoleFinder):
            return self._poles.count()
        return np.array(list(map(len, self.poles))) if isinstance(self.poles, list) else len(self.poles)

    def first_poles(self, count: int) -> Number:
        """`poles[:count]`, without placing the others."""
        if not isinstance(count, int | np.integer) or count < 0:
            raise ValueError(f"the count of poles must be a whole number, 0 or more, not {count!r}")
        if isinstance(self._poles, PoleFinder):
            return self._poles.placed(count)
        return [each[:count] for each in self.poles] if isinstance(self.poles, list) else self.poles[:count]

    def __reduce__(self) -> tuple[type["Solution"], tuple[object, ...]]:
        """Pickling keeps the numbers, and drops what calling needs."""
        return type(self), (self.x, self.y, self.status, self.message, self.steps, self.error_estimate, self.poles)

    def __copy__(self) -> "Solution":
        return replace(self)

    def __deepcopy__(self, memo: dict[int, object]) -> "Solution":
        """What calling needs never changes, and is shared."""
        poles = self._poles if isinstance(self._poles, PoleFinder) else deepcopy(self._poles, memo)
        public = {name: deepcopy(getattr(self, name), memo) for name in self.__match_args__ if name[0] != "_"}
        return replace(self, **public, _poles=poles)

    def __call__(self, x: Number) -> Number:
        if self._evaluate is None:
            raise ValueError("only a solve to a tolerance, not pickled, can be called: pass `at` instead")
        return self._evaluate(x)


@dataclass(slots=True)
class Sweep(Solution):
    """What `solve` found for an array among its `args`.

    y has a row for each value, with NaN where that row has stopped before. `status`, `message`, `steps` and
    `error_estimate` are arrays, with an entry for each row.
    """

    status: np.ndarray  # type: ignore[assignment]
    message: np.ndarray  # type: ignore[assignment]
    steps: np.ndarray  # type: ignore[assignment]

    @property
    def success(self) -> bool:
        """Of all rows."""
        return bool((self.status == "ok").all())
