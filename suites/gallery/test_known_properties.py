"""Each file of the gallery is what it is known to be.

The expected values were computed apart from this project, in 60 digits; the paper's are those of its proofs. The gate
holds the paper's files to their verdicts, so those files need no whole validation here.
"""

import pytest
import sympy

from invariant_schemes import SCHEMES
from scheme_harness.analysis.subject import TIME_LIMIT, UNHURRIED_TIME_LIMIT, Effort, Subject
from scheme_harness.analysis.symmetry.equivariance import claimed_groups
from scheme_harness.analysis.symmetry.kept import symmetries
from scheme_harness.analysis.truncation.error import truncation_error
from scheme_harness.inputs.scheme_files import read_scheme_file
from scheme_harness.judge.properties import claim_readers
from scheme_harness.judge.validation import validate
from scheme_harness.regression.gallery import gallery_paths
from scheme_harness.symbolic.printing import text_of

PATHS = {path.stem: path for path in gallery_paths()}
EFFORT = Effort(TIME_LIMIT, proofs=False, extras=False, progress=False, total_seconds=UNHURRIED_TIME_LIMIT)

SLX, SLY = "1,0 x,0 x^2,0", "0,1 0,y 0,y^2"
ERMAKOV = "1,0 2*x,y x^2,x*y"
# For each file: its order, the equation's symmetries of degree 2 or less, and the scheme's if they differ.
SYMMETRIES = {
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
    "ermakov-misprinted": (0, ERMAKOV, "1,0 5*x,2*y"),  # These are the scalings of y″ = 1/y⁴.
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
# K4 = −2·K3/y has y·log(y)·∂y, which its scheme loses.
WITH_OTHER_GENERATORS = ("schwarzian-cross-ratio", "schwarzian-exact", "paper-k3-example2", "paper-k4")


# For each other file: its order, what it keeps, and what it loses. Kahan's scheme on the top is symmetric, so its
# integrals stay bounded.
STRUCTURE = {
    "kepler-verlet": (2, "reversible, symplectic, volume, integrals kept", ""),
    "lotka-volterra-kahan": (2, "reversible, measure", "positive"),
    "lotka-volterra-mickens": (1, "measure, positive", "reversible"),
    "epidemic-mickens": (1, "positive, integrals kept, stable at every h", "reversible"),
    "quarantine-mickens": (1, "positive, bounded, elementary stable", "reversible"),
    "epidemic-euler": (1, "integrals kept, stable at some h", "reversible, positive, stable at every h"),
    "top-kahan": (2, "reversible, integrals kept or bounded", "volume, integrals kept"),
    "pendulum-discrete-gradient": (2, "reversible", "symplectic, volume"),
    "pendulum-suris": (2, "reversible, symplectic", ""),
    "pendulum-suris-mistyped": (2, "", "reversible, symplectic"),
}


def span_of(generators):
    """The reduced row echelon form of the coefficients of those generators that are polynomials."""
    x, y = sympy.symbols("x y")
    monomials = [1, x, y, x**2, x * y, y**2]
    rows = [
        [sympy.Poly(part, x, y).coeff_monomial(m) for part in pair for m in monomials]
        for pair in sympy.sympify(generators)
        if all(part.is_polynomial(x, y) for part in pair)
    ]
    return sympy.Matrix(rows).rref()[0]


def assert_has_its_symmetries(name, of_equation, of_scheme, lost):
    """Each generator is a pair of texts."""
    _, whole, kept = SYMMETRIES[name]
    for found, expected in ((of_equation, whole), (of_scheme, kept or whole)):
        assert span_of(found) == span_of([pair.split(",") for pair in expected.split()])
    assert bool(lost) == bool(kept or name in WITH_OTHER_GENERATORS)


def validation_of(name):
    """All the claims of a file must hold, unless it is there to show a fault."""
    found = validate(read_scheme_file(PATHS[name], claim_readers()), (), EFFORT)
    assert found.holds == (PATHS[name].parent.name != "flawed")
    return found


def test_every_file_has_its_expected_values():
    assert PATHS.keys() == SYMMETRIES.keys() | STRUCTURE.keys()


def test_every_family_of_the_paper_is_there():
    assert all(scheme.solves.lower().replace("=", "-equals-") in " ".join(PATHS) for scheme in SCHEMES)


@pytest.mark.slow
@pytest.mark.parametrize("name", [each for each in SYMMETRIES if each.startswith("paper-")])
def test_the_order_and_symmetries_of_the_papers_files(name):
    own, order = Subject(read_scheme_file(PATHS[name], claim_readers()), (), EFFORT), SYMMETRIES[name][0]
    assert truncation_error(own).worst.power == (float("inf") if order == "exact" else order)
    found = symmetries(own, claimed_groups(own))
    bases = (found.of_equation, found.of_scheme, found.lost)
    assert_has_its_symmetries(name, *([list(map(text_of, generator)) for generator in basis] for basis in bases))


@pytest.mark.slow
@pytest.mark.parametrize("name", [each for each in SYMMETRIES if not each.startswith("paper-")])
def test_the_order_and_symmetries_of_the_others(name):
    facts, order = validation_of(name).profile, SYMMETRIES[name][0]
    assert (facts["order"], facts["exact"]) == (order, order == "exact")
    assert facts["zero_stable"] == (name != "two-step-unstable")
    assert_has_its_symmetries(name, facts["equation_symmetries"], facts["symmetries"], facts["lost"])


@pytest.mark.slow
@pytest.mark.parametrize("name", STRUCTURE)
def test_each_keeps_what_it_is_known_to_keep(name):
    (order, kept, lost), levels = STRUCTURE[name], validation_of(name).levels
    assert levels["order"] == order
    assert all(levels[each] for each in kept.split(", ") if each)
    assert not any(levels[each] for each in lost.split(", ") if each)
    # Each energy that is watched here is known to stay bounded.
    assert all(level == 1 for each, level in levels.items() if each.startswith("integral "))
