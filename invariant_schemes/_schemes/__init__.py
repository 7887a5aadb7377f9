"""The schemes, one file a family. The harness studies, gates and reports every entry of SCHEMES."""

from . import h5, j, k, r_equals_s, riccati
from .scheme import Scheme

# The first entry for an equation is the one that its name stands for.
SCHEMES: tuple[Scheme, ...] = (*j.SCHEMES, *k.SCHEMES, *h5.SCHEMES, *r_equals_s.SCHEMES, *riccati.SCHEMES)

if len({scheme.name for scheme in SCHEMES}) < len(SCHEMES):
    raise ValueError("two entries of SCHEMES have the same name: give the new scheme's class a `name` of its own")

_FIRST = {(scheme.solves, scheme.along): scheme for scheme in reversed(SCHEMES)}


def find_scheme(equation: str, along: str = "x") -> Scheme:
    if not isinstance(equation, str) or (equation, "x") not in _FIRST:
        known = ", ".join(dict.fromkeys(scheme.solves for scheme in SCHEMES))
        raise ValueError(f"unknown equation {equation!r}; the families are {known}")
    if (equation, along) not in _FIRST:
        raise ValueError(f"{equation} has no scheme along {along!r}; only K equations step along 'y'")
    return _FIRST[equation, along]


def scheme_named(name: str) -> Scheme:
    for scheme in SCHEMES:
        if scheme.name == name:
            return scheme
    raise ValueError(f"unknown scheme {name!r}; there are {', '.join(scheme.name for scheme in SCHEMES)}")
