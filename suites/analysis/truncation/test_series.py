"""The exact series of the truncation error. A validation hands it only true samples, so here it gets false ones too."""

from dataclasses import replace

import mpmath
import pytest
import sympy

from scheme_harness.analysis.subject import Effort, Subject
from scheme_harness.analysis.truncation.sampled import leading_terms
from scheme_harness.analysis.truncation.series import proved_expansion
from scheme_harness.inputs.scheme_files import read_scheme_file
from scheme_harness.judge.properties import claim_readers
from scheme_harness.regression.gallery import FOLDER
from scheme_harness.symbolic.function_series import NoSeries

DECAY = {"equation": "y' = -y", "initial": [1]}
SPRING = {"equation": "y'' = -y", "initial": [1, 0.5]}
ROTATION = {"equation": ["q' = p", "p' = -q"], "initial": [1, 0.5]}


@mpmath.workdps(60)
def expansion(subject, sampled, **changes):
    """The proved expansion, from a sampled term with these changes."""
    return proved_expansion(subject.equations, subject.problem, replace(sampled, **changes))


@pytest.mark.parametrize(
    ("scheme", "keys", "order", "coefficients"),
    [
        ("y1 - y0 = h*f0", DECAY, 1, ["y/2"]),
        ("y1 - y0 = h*f0", DECAY | {"span": [0, -1]}, 1, ["y/2"]),
        ("(y1 - y0)*(3 + y0^2) = -h*y1*(3 + y0^2)", DECAY, 1, ["-y/2"]),
        ("y1 = y0 + h*k", DECAY | {"stages": ["k = f(y0 + h*k/2)"]}, 2, ["y/12"]),
        ("y2 - y0 = h*(f0 + 4f1 + f2)/3", DECAY, 4, ["y/180"]),
        ("y2 - 2y1 + y0 = h^2*(f0 + 10f1 + f2)/12", SPRING, 4, ["y/240"]),
        ("log(y1/y0) = -h + h^3", DECAY, 2, ["-y"]),
        # The second step is h·(1 − h), so the quotient is centred at x1 − h²/2.
        ("y2 - y0 = (x2 - x0)*f1", DECAY | {"lattice": "x2 - x1 = h*y1/y0"}, 2, ["-2*y/3"]),
        (["q1 - q0 = h*p0", "p1 - p0 + q1 - q0 = h*(p0 - q1)"], ROTATION, 1, ["-q/2", "p/2"]),
    ],
)
def test_the_leading_term_is_proved_and_no_other(subject, scheme, keys, order, coefficients):
    own = subject(scheme, **keys)
    sampled = leading_terms(own.equations, own.reference())[0]
    symbols = dict(zip(own.problem.names[1:], map(sympy.Symbol, own.problem.symbols), strict=True))
    found = expansion(own, sampled)
    assert (found.order, list(found.coefficients.values())) == (order, sympy.sympify(coefficients, symbols))
    assert expansion(own, sampled, power=order + 1).order == order  # The series overrule samples that missed the term.
    with pytest.raises(NoSeries):
        expansion(own, sampled, power=order - 1)
    for factor in (1 + 1e-6, -1):
        with pytest.raises(NoSeries):
            expansion(own, sampled, coefficients=[each * factor for each in sampled.coefficients])


@pytest.mark.slow
@pytest.mark.parametrize("name", ["ermakov-stoermer", "schwarzian-centred", "logistic-mickens"])
def test_a_file_of_the_gallery_is_not_proved_to_have_another_order(name):
    """Mickens's scheme is exact, and the others have the order 2."""
    own = Subject(read_scheme_file(FOLDER / f"{name}.toml", claim_readers()), (), Effort(120))
    sampled = leading_terms(own.equations, own.reference())[0]
    with pytest.raises(ArithmeticError):
        expansion(own, sampled, power=1)
    assert name == "logistic-mickens" or expansion(own, sampled, power=3).order == 2
