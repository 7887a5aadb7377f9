"""The order, zero-stability and stability set of methods for any system, against the textbooks and against NodePy."""

from fractions import Fraction
from functools import cache

import numpy as np
import pytest
import sympy

from scheme_harness.analysis.convergence.equivalence import convergence
from scheme_harness.analysis.convergence.fitted_order import ORDER_TOLERANCE
from scheme_harness.analysis.convergence.studies import convergence_studies
from scheme_harness.analysis.stability.linear_stability import stability_on_negative_axis
from scheme_harness.analysis.subject import subject_of
from scheme_harness.analysis.truncation.error import truncation_error
from scheme_harness.analysis.zero_stability import zero_stability

METHOD = {"equation": None, "span": None, "initial": None}
SHARES = 4  # NodePy's catalogue is tested in so many parts.


def runge_kutta(a, b, c=None, number=str):
    """The keys of a file for this tableau. `number` writes an entry."""

    def total(row):
        return " + ".join(f"({number(entry)})*k{j}" for j, entry in enumerate(row) if entry) or "0"

    abscissae = [number(sum(row)) for row in a] if c is None else list(map(number, c))
    stages = {f"k{i}": f"f(x0 + ({abscissae[i]})*h, y0 + h*({total(row)}))" for i, row in enumerate(a)}
    implicit = any(any(row[i:]) for i, row in enumerate(a))
    given = {"stages": [f"{name} = {value}" for name, value in stages.items()]} if implicit else {"where": stages}
    return {"scheme": f"y1 = y0 + h*({total(b)})", **given}


def multistep(alpha, beta):
    """The keys of a file for Σ αₖ·yₖ = h·Σ βₖ·fₖ."""
    left, right = (
        " + ".join(f"({entry})*{name}{k}" for k, entry in enumerate(row)) for name, row in (("y", alpha), ("f", beta))
    )
    return {"scheme": f"{left} = h*({right})"}


def tableau(text):
    *a, b = ([Fraction(entry) for entry in row.split()] for row in text.split(";"))
    return [row + [0] * (len(b) - len(row)) for row in a], b


def decimals(places):
    return lambda value: f"{float(value):.{places}f}".rstrip("0").rstrip(".") or "0"


RK4 = tableau("0; 1/2; 0 1/2; 0 0 1; 1/6 1/3 1/3 1/6")
DORMAND_PRINCE = tableau(
    "0; 1/5; 3/40 9/40; 44/45 -56/15 32/9; 19372/6561 -25360/2187 64448/6561 -212/729;"
    "9017/3168 -355/33 46732/5247 49/176 -5103/18656; 35/384 0 500/1113 125/192 -2187/6784 11/84"
)
ROOT = sympy.sqrt(3) / 6
GAUSS = [[sympy.S(1) / 4, sympy.S(1) / 4 - ROOT], [sympy.S(1) / 4 + ROOT, sympy.S(1) / 4]], [Fraction(1, 2)] * 2


def order_of(subject):
    return truncation_error(subject).worst.order


def assert_converges_at(order, subject):
    """The truncation error has this order, and the runs bear it out unless the noise hides their errors."""
    (study,) = convergence_studies(subject)
    assert order_of(subject) == order and convergence(subject).holds
    assert study.fitted.exact or study.fitted.last_slope >= order - ORDER_TOLERANCE


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "order"),
    [
        ({"scheme": "u_{n+1} = u_n + hf(t_n + h/2, u_n + ½hf_n)"}, 2),
        ({"scheme": "x[k+1] = x[k] + dt*f(t[k], x[k])"}, 1),
        ({"scheme": "y1 = y0 + h*f(y0 + h*f(y0)/2)"}, 2),
        ({"scheme": "y1 = y0 + h*k", "stages": ["k = f(y0 + h*k/2)"]}, 2),
        ({"scheme": "y2 - 2y1 + y0 = h^2*(f0 + 10f1 + f2)/12"}, 4),
        (runge_kutta(*RK4), 4),
        (runge_kutta(*DORMAND_PRINCE), 5),
        (runge_kutta(*GAUSS), 4),
    ],
)
def test_a_method_converges_at_its_order(subject, keys, order):
    assert_converges_at(order, subject(**keys, **METHOD))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "order"),
    [
        (runge_kutta(*RK4, number=decimals(15)) | METHOD, 4),  # The wide margin of 0.5 explains no further term.
        (runge_kutta(*RK4, number=decimals(4)), 4),
        (runge_kutta(*GAUSS, number=decimals(10)) | METHOD, 4),
        (runge_kutta(*DORMAND_PRINCE, number=decimals(12)) | METHOD, 5),
    ],
)
def test_a_tableau_in_rounded_decimals_has_the_same_order(subject, keys, order):
    assert_converges_at(order, subject(rounded=True, **keys))


def test_an_unstable_method_has_an_order_and_does_not_converge(subject):
    own = subject(**multistep([-5, 4, 1], [2, 4]), **METHOD)
    assert order_of(own) == 3 and convergence(own)[:2] == (False, "unstable")


def test_a_method_has_the_order_that_it_has_where_f_depends_on_x(subject):
    """This is Heun's method with its second stage at the wrong x. That does not show on y′ = 1 + y²."""
    keys = runge_kutta([[0, 0], [1, 0]], [Fraction(1, 2)] * 2, c=[0, 0])
    assert (order_of(subject(**keys)), order_of(subject(**keys, **METHOD))) == (2, 1)


def test_terms_that_cancel_for_one_unknown_do_not_for_a_system(subject):
    """The scheme adds h⁴·(f″(f, f′f) − f′f″(f, f)) + O(h⁵) to RK4, by differences. For one unknown that is zero."""
    keys = runge_kutta(*RK4)
    keys["where"] |= {
        "v": "(f(x0, y0 + h*k0) - f(x0, y0 - h*k0))/2",
        "w": "f(x0, y0 + h*k0) - 2k0 + f(x0, y0 - h*k0)",
        "mixed": "f(x0, y0 + h*k0 + h*v) - f(x0, y0 + h*k0) - f(x0, y0 + h*v) + k0",
        "nested": "f(x0, y0 + h*w) - k0",
    }
    keys["scheme"] += " + h*(mixed - nested)"
    assert (order_of(subject(**keys)), order_of(subject(**keys, **METHOD))) == (4, 3)


def euler_repeated(count):
    """The keys for so many steps of Euler's method, as the stages of one step."""
    weight = Fraction(1, count)
    return runge_kutta([[weight] * i + [0] * (count - i) for i in range(count)], [weight] * count)


@pytest.mark.slow
def test_a_chain_of_stages_is_an_expression_of_proportional_size(subject):
    def size(count):
        chain = {f"k{i}": f"f(x0, y0 + h*k{i - 1}/2)" if i else "f0" for i in range(count)}
        return len(subject(euler_repeated(count)["scheme"], where=chain).equations.sole.expression.parts())

    assert size(40) < 2.2 * size(20)


@pytest.mark.slow
def test_twenty_stages(subject):
    assert order_of(subject(**euler_repeated(20), **METHOD)) == 1


def adams_bashforth(steps):
    """Each βₖ is the integral of a Lagrange polynomial over the last step."""
    t = sympy.Symbol("t")
    bases = (sympy.prod((t - j) / (k - j) for j in range(steps) if j != k) for k in range(steps))
    integrals = [sympy.Poly(basis, t).integrate() for basis in bases]
    return multistep([0] * (steps - 1) + [-1, 1], [each(steps) - each(steps - 1) for each in integrals])


@pytest.mark.slow
@pytest.mark.parametrize("steps", [9, 12, 13, 15])
def test_adams_bashforth_methods_have_no_parasitic_root_but_0(subject, steps):
    own = subject(**adams_bashforth(steps), **METHOD)
    assert {(root.value, root.multiplicity) for root in zero_stability(own).everywhere} == {(0, steps - 1)}
    assert_converges_at(steps, own)


@cache
def catalogue():
    """NodePy's methods, as pairs of a name and a method. It is imported here, since that takes a second."""
    import nodepy.linear_multistep_method as lm
    import nodepy.runge_kutta_method as rk

    methods = dict(rk.loadRKM("All"))
    # The Adams–Moulton method of 8 steps has the order 9, and NodePy 1.1.1 says 8.
    for family, steps in ((lm.Adams_Bashforth, 8), (lm.Adams_Moulton, 7), (lm.backward_difference_formula, 8)):
        methods |= {f"{family.__name__}{k}": family(k) for k in range(1, steps + 1)}
    for family in (lm.Nystrom, lm.Milne_Simpson, lm.elm_ssp2):
        methods |= {f"{family.__name__}{k}": family(k) for k in (3, 4, 5)}
    return list(methods.items())


def is_runge_kutta(method):
    return hasattr(method, "A")


def keys_of(method, number=str):
    if is_runge_kutta(method):
        written = np.vectorize(number, otypes=[object])
        return {"scheme": None, **{key: written(getattr(method, key)).tolist() for key in "Abc"}}
    return multistep(method.alpha, method.beta)


def as_printed(value):
    """Some of NodePy's coefficients are good to nine places only, also among its fractions."""
    exact = isinstance(value, sympy.Expr) and not value.has(sympy.Float) and sympy.denom(value) < 10**6
    return str(value) if exact else decimals(8)(value)


def characteristic_polynomial(method):
    """NodePy's polynomial in the root ζ, from its highest power down, as a function of z = h·λ."""
    if is_runge_kutta(method):
        top, bottom = (np.poly1d(each.coeffs.astype(float)) for each in method.stability_function())
        return lambda z: [bottom(z), -top(z)]
    alpha, beta = method.alpha.astype(float), method.beta.astype(float)
    return lambda z: (alpha - z * beta)[::-1]


def assert_has_nodepys_order(subject, method, name):
    """NodePy finds the order from the conditions of Butcher's trees, or from those of a multistep method."""
    expected = (method.order(tol=1e-8), True) if is_runge_kutta(method) else (method.order(), method.is_zero_stable())
    assert (order_of(subject), not zero_stability(subject).unstable_root) == expected, name


def assert_has_nodepys_stability_set(subject, method, name):
    """NodePy's polynomial is tried just inside and outside each of our ends, and on a grid."""
    polynomial, intervals = characteristic_polynomial(method), stability_on_negative_axis(subject).intervals
    ends = [end * factor for each in intervals for end in each if 0 < end < 1e6 for factor in (1 - 1e-6, 1 + 1e-6)]
    for h in [*ends, *np.geomspace(1.1e-3, 1.1e3, 300)]:
        is_stable = abs(np.roots(polynomial(-h))).max() <= 1
        assert is_stable == any(low < h < high for low, high in intervals), (name, h)


@pytest.mark.slow
@pytest.mark.parametrize("share", range(SHARES))
def test_nodepys_catalogue(subject, share):
    methods = catalogue()[share::SHARES]
    assert len(methods) > 15
    for name, method in methods:
        printed, in_full = keys_of(method, as_printed), keys_of(method)
        own = subject(**printed, **METHOD, rounded=True)
        assert_has_nodepys_order(own, method, name)
        own = own if in_full == printed else subject(**in_full, **METHOD, rounded=True)
        assert_has_nodepys_stability_set(own, method, name)


@pytest.mark.slow
@pytest.mark.parametrize("share", range(SHARES))
def test_nodepys_tableaux_with_one_coefficient_wrong(share):
    """A seeded entry of A or b is off by 1e-4. NodePy finds the order of that tableau from Butcher's trees."""
    from nodepy.runge_kutta_method import RungeKuttaMethod

    draw, drops = np.random.default_rng(share), 0
    for name, method in [each for each in catalogue() if is_runge_kutta(each[1])][share::SHARES]:
        wrong = np.vstack([method.A, method.b]).astype(float)
        wrong[tuple(draw.choice(np.argwhere(wrong)))] += 1e-4
        expected = RungeKuttaMethod(wrong[:-1], wrong[-1]).order(tol=1e-8)
        *a, b = np.vectorize("{:.8f}".format)(wrong).tolist()
        assert order_of(subject_of(A=a, b=b, rounded=True)) == expected, name
        drops += expected < method.order(tol=1e-8)
    assert drops > 5
