"""The expected values were computed apart from this project, in 60 digits; the paper's are those of its proofs."""

import pytest
import sympy

from invariant_schemes import SCHEMES
from scheme_harness.verdicts.gallery import exhibit, gallery_paths

SLX, SLY = "1,0 x,0 x^2,0", "0,1 0,y 0,y^2"
ERMAKOV = "1,0 2*x,y x^2,x*y"
# (order, the equation's symmetries of degree 2 or less, the scheme's if they differ)
TRUTH = {
    "schwarzian-cross-ratio": (2, f"1,0 {SLY}", None),
    "schwarzian-exact": ("exact", f"1,0 {SLY}", None),
    "schwarzian-centred": (2, f"1,0 {SLY}", "1,0 0,1 0,y"),
    "riccati-kahan": (2, "1,0 0,1+y^2", None),
    "riccati-moebius": (2, "1,0 0,1+y^2", None),
    "riccati-euler": (1, "1,0 0,1+y^2", "1,0"),
    "logistic-mickens": ("exact", "1,0 0,y-y^2", None),
    "airy-numerov": (4, "0,y", None),
    "ermakov-stoermer": (2, ERMAKOV, "1,0 2*x,y"),
    "ermakov-invariant": (2, ERMAKOV, None),
    "ermakov-misprinted": (0, ERMAKOV, "1,0 5*x,2*y"),  # the scalings of y″ = 1/y⁴
    "two-step-unstable": (3, "1,0 0,1+y^2", "1,0"),
    "circle-chords": ("exact", "1,0 0,1 y,-x", None),
    "sl2-second-order": (2, "0,1 x,y 2*x*y,y^2", None),
    "paper-j3": (2, SLY, None),
    "paper-j4-example1": (2, SLY, None),
    "paper-j5": (2, f"1,0 {SLY}", None),
    "paper-k3-example2": (2, f"{SLX} 0,1", None),
    "paper-k3-example3": (2, SLX, None),
    "paper-k4": (2, f"{SLX} 0,y", None),
    "paper-k5": (2, f"{SLX} 0,1 0,y", None),
    "paper-h5-example4": (2, f"{SLX} {SLY}", None),
    "paper-h5-example5": (2, f"{SLX} {SLY}", None),
    "paper-r-equals-s": ("exact", f"{SLX} {SLY}", None),
}
# J3 = 2 and K3 = c have two more, which are sines or exponentials, and which no scheme on a uniform lattice keeps.
WITH_EXPONENTIALS = ("schwarzian-cross-ratio", "schwarzian-exact", "paper-k3-example2")


# (order, what it keeps, what it does not). Kahan's scheme on the top is symmetric, and its integrals stay bounded.
KEEPS = {
    "kepler-verlet": (2, "reversible, symplectic, volume, integrals kept", ""),
    "lotka-volterra-kahan": (2, "reversible, measure", "positive"),
    "lotka-volterra-mickens": (1, "measure, positive", "reversible"),
    "epidemic-mickens": (1, "positive, integrals kept, stable at every h", "reversible"),
    "epidemic-euler": (1, "integrals kept, stable at some h", "reversible, positive, stable at every h"),
    "top-kahan": (2, "reversible, integrals kept or bounded", "volume, integrals kept"),
    "pendulum-discrete-gradient": (2, "reversible", "symplectic, volume"),
    "pendulum-suris": (2, "reversible, symplectic", ""),
    "pendulum-suris-mistyped": (2, "", "reversible, symplectic"),
}


def span_of(generators):
    x, y = sympy.symbols("x y")
    monomials = [1, x, y, x**2, x * y, y**2]
    rows = [
        [sympy.Poly(part, x, y).coeff_monomial(m) for part in map(sympy.S, pair) for m in monomials]
        for pair in generators
    ]
    return sympy.Matrix(rows).rref()[0]


@pytest.mark.slow
@pytest.mark.parametrize(
    "path", [each for each in gallery_paths() if each.stem not in KEEPS], ids=lambda path: path.stem
)
def test_each_is_what_it_is_known_to_be(path):
    order, whole, kept = TRUTH[path.stem]
    found = exhibit(path, full=False)
    profile = found.validation.profile
    assert found.as_expected and (profile["order"], profile["exact"]) == (order, order == "exact")
    assert profile["zero_stable"] == (path.stem != "two-step-unstable")
    for basis, expected in ((profile["equation_symmetries"], whole), (profile["symmetries"], kept or whole)):
        polynomial = [pair for pair in basis if "(" not in "".join(pair)]
        assert span_of(polynomial) == span_of(pair.split(",") for pair in expected.split())
    assert bool(profile["lost"]) == bool(kept or path.stem in WITH_EXPONENTIALS)


@pytest.mark.slow
@pytest.mark.parametrize("path", [each for each in gallery_paths() if each.stem in KEEPS], ids=lambda path: path.stem)
def test_each_keeps_what_it_is_known_to_keep(path):
    order, kept, lost = KEEPS[path.stem]
    found = exhibit(path, full=True)
    levels = found.validation.levels
    assert found.as_expected and levels["order"] == order
    assert all(levels[name] for name in kept.split(", ") if name)
    assert not any(levels[name] for name in lost.split(", ") if name)
    # Each energy that is watched here is known to stay bounded.
    assert all(level == 1 for name, level in levels.items() if name.startswith("integral "))


def test_every_family_of_the_paper_is_there():
    names = " ".join(path.stem for path in gallery_paths())
    assert all(scheme.solves.lower().replace("=", "-equals-") in names for scheme in SCHEMES)
