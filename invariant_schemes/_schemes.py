"""What each scheme solves, and claims. The harness tests, gates and reports every entry of SCHEMES."""

from dataclasses import dataclass

from ._rules import BOTH_GROUPS, FIFTH, FOURTH, RICCATI, THIRD


@dataclass(frozen=True)
class Scheme:
    solves: str
    symmetry: str
    rule: int
    equation_order: int
    along: str = "x"
    order: int = 2

    @property
    def name(self) -> str:
        return self.solves if self.along == "x" else f"{self.solves}y"


SCHEMES = (
    Scheme("J3", "SLy", THIRD, 3),
    Scheme("J4", "SLy", FOURTH, 4),
    Scheme("J5", "SLy", FIFTH, 5),
    Scheme("K3", "SLx", THIRD, 3),
    Scheme("K4", "SLx", FOURTH, 4),
    Scheme("K5", "SLx", FIFTH, 5),
    Scheme("K3", "SLx", THIRD, 3, along="y"),
    Scheme("K4", "SLx", FOURTH, 4, along="y"),
    Scheme("K5", "SLx", FIFTH, 5, along="y"),
    Scheme("H5", "SLxSLy", BOTH_GROUPS, 5),
    Scheme("R=S", "SLxSLy", THIRD, 3),
    Scheme("Riccati", "SLy", RICCATI, 1),
)

_BY_KEY = {(scheme.solves, scheme.along): scheme for scheme in SCHEMES}


def find_scheme(equation: str, along: str | None, to_tolerance: bool) -> Scheme:
    if not isinstance(equation, str) or (equation, "x") not in _BY_KEY:
        known = ", ".join(scheme.solves for scheme in SCHEMES if scheme.along == "x")
        raise ValueError(f"unknown equation {equation!r}; the families are {known}")
    best = "y" if to_tolerance and (equation, "y") in _BY_KEY else "x"
    if (equation, along or best) not in _BY_KEY:
        raise ValueError(f"{equation} has no scheme along {along!r}; only K equations step along 'y'")
    if to_tolerance and along not in (None, best):
        raise ValueError(f"to a tolerance, {equation} steps along {best!r}; along={along!r} needs h or nodes")
    return _BY_KEY[equation, along or best]
