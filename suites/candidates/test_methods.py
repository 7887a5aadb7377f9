"""Methods for any system, stages, free parameters and rounded decimals."""

from fractions import Fraction

import numpy as np
import pytest
import sympy

from scheme_harness import check_scheme
from scheme_harness.inputs.scheme_files import read_scheme_file

METHOD = {"equation": None, "span": None, "initial": None}
DECAY = {"equation": "y' = -y", "initial": [1]}


def runge_kutta(a, b, c=None, number=str):
    """The keys of a file for this tableau."""

    def total(row):
        return " + ".join(f"({number(entry)})*k{j}" for j, entry in enumerate(row) if entry) or "0"

    places = [number(sum(row)) for row in a] if c is None else list(map(number, c))
    stages = {f"k{i}": f"f(x0 + ({places[i]})*h, y0 + h*({total(row)}))" for i, row in enumerate(a)}
    implicit = any(any(row[i:]) for i, row in enumerate(a))
    given = {"stages": [f"{name} = {value}" for name, value in stages.items()]} if implicit else {"where": stages}
    return {"scheme": f"y1 = y0 + h*({total(b)})", **given}


def multistep(alpha, beta):
    left, right = (
        " + ".join(f"({entry})*{name}{k}" for k, entry in enumerate(row)) for name, row in (("y", alpha), ("f", beta))
    )
    return f"{left} = h*({right})"


def tableau(text):
    *a, b = ([Fraction(entry) for entry in row.split()] for row in text.split(";"))
    return [row + [0] * (len(b) - len(row)) for row in a], b


RK4 = tableau("0; 1/2; 0 1/2; 0 0 1; 1/6 1/3 1/3 1/6")
DORMAND_PRINCE = tableau(
    "0; 1/5; 3/40 9/40; 44/45 -56/15 32/9; 19372/6561 -25360/2187 64448/6561 -212/729;"
    "9017/3168 -355/33 46732/5247 49/176 -5103/18656; 35/384 0 500/1113 125/192 -2187/6784 11/84"
)
ROOT = sympy.sqrt(3) / 6
GAUSS = [[sympy.S(1) / 4, sympy.S(1) / 4 - ROOT], [sympy.S(1) / 4 + ROOT, sympy.S(1) / 4]], [Fraction(1, 2)] * 2


@pytest.mark.parametrize(("method", "order"), [(RK4, 4), (DORMAND_PRINCE, 5), (GAUSS, 4)])
def test_runge_kutta_methods(judged, method, order):
    result = judged(**runge_kutta(*method), **METHOD, order=order)
    assert result.holds and result.profile["order"] == order


def test_an_unstable_method_and_one_for_second_order(judged):
    result = judged("y_{k+2} + 4y_{k+1} - 5y_k = h(4f(t_{k+1}, y_{k+1}) + 2f(t_k, y_k))", **METHOD)
    assert result.profile["order"] == 3 and result.claims[0].evidence.endswith("root -5")
    assert judged("y2 - 2y1 + y0 = h^2*(f0 + 10f1 + f2)/12", **METHOD, order=4).holds


@pytest.mark.parametrize(
    ("scheme", "stages", "order"),
    [
        ("u_{n+1} = u_n + hf(t_n + h/2, u_n + ½hf_n)", None, 2),
        ("x[k+1] = x[k] + dt*f(t[k], x[k])", None, 1),
        ("y1 = y0 + h*f(y0 + h*f(y0)/2)", None, 2),
        ("y1 = y0 + h*k", ["k = f(y0 + h*k/2)"], 2),
    ],
)
def test_a_method_in_other_letters_or_for_autonomous_systems(judged, scheme, stages, order):
    result = judged(scheme, stages=stages, **METHOD)
    assert result.holds and result.profile["order"] == order


def test_decimals_that_are_too_short_confirm_nothing(judged):
    result = judged("y2 - 1.33y1 + 0.34y0 = 0.67h*f2", rounded=True, order=2)
    assert [claim.verdict for claim in result.claims] == ["not confirmed"] * 2


@pytest.mark.slow
def test_adams_and_bashforth_in_twelve_steps(judged):
    t = sympy.Symbol("t")
    bases = [sympy.prod((t - j) / (k - j) for j in range(12) if j != k) for k in range(12)]
    beta = [sympy.integrate(sympy.expand(basis), (t, 11, 12)) for basis in bases]
    result = judged(multistep([0] * 11 + [-1, 1], beta), **METHOD, order=12)
    assert result.holds and result.profile["order"] == 12


def test_a_method_has_the_order_that_it_has_where_f_reads_x(judged):
    """Heun's, with its second stage at the wrong x. That does not show on y′ = 1 + y²."""
    keys = runge_kutta([[0, 0], [1, 0]], [Fraction(1, 2)] * 2, c=[0, 0])
    assert judged(**keys).profile["order"] == 2 and judged(**keys, **METHOD).profile["order"] == 1


def test_terms_that_cancel_for_one_unknown_do_not_for_a_system(judged):
    """To RK4 it adds h⁴·(f″(f, f′f) − f′f″(f, f)) + O(h⁵), by differences. For one unknown that is zero."""
    keys = runge_kutta(*RK4)
    keys["where"] |= {
        "v": "(f(x0, y0 + h*k0) - f(x0, y0 - h*k0))/2",
        "w": "f(x0, y0 + h*k0) - 2k0 + f(x0, y0 - h*k0)",
        "mixed": "f(x0, y0 + h*k0 + h*v) - f(x0, y0 + h*k0) - f(x0, y0 + h*v) + k0",
        "nested": "f(x0, y0 + h*w) - k0",
    }
    keys["scheme"] += " + h*(mixed - nested)"
    assert judged(**keys).profile["order"] == 4 and judged(**keys, **METHOD).profile["order"] == 3


def test_twenty_stages_cost_in_proportion(judged, scheme_file):
    def size(stages):
        a = [[Fraction(1, stages)] * i + [0] * (stages - i) for i in range(stages)]
        keys = runge_kutta(a, [Fraction(1, stages)] * stages)
        keys["where"] = {f"k{i}": f"f(x0, y0 + h*k{i - 1}/2)" if i else "f0" for i in range(stages)}
        return len(read_scheme_file(scheme_file(**keys), {}).equations.sole.expression.parts())

    assert size(40) < 2.2 * size(20)
    twenty = [[Fraction(1, 20)] * i + [0] * (20 - i) for i in range(20)], [Fraction(1, 20)] * 20  # Euler's, 20 times
    assert judged(**runge_kutta(*twenty), **METHOD).profile["order"] == 1


def test_implicit_stages_are_proved_on_an_equation(judged):
    result = judged("y1 = y0 + h*k", stages=["k = f(y0 + h*k/2)"], order=2, proofs=True, **DECAY)
    assert (result.claims[1].verdict, result.claims[1].basis) == ("holds", "proved")
    assert result.trials[0].own.runs[0].chi < 1e-3 and "h^2*y/12" in result.findings[1].text


@pytest.mark.parametrize(
    ("scheme", "keys", "cause"),
    [
        ("y1 - y0 = h*y0*y1", METHOD, "may only add"),
        ("y1 - y0 = h*f0 + h^2", METHOD, "may only add"),
        ("y1 - y0 = h*f(y0, x0)", METHOD, "f takes x and y"),
        ("y1 - y0 = h*f0", {"equation": None}, "'equation' is missing"),
        ("y1 - y0 = h*k", {"stages": ["f(y0 + h*k)"]}, "a name and its value"),
        ("y1 - y0 = h*k", {"stages": ["k = f0", "k = f1"]}, "defined twice"),
        ("y1 - y0 = h*k", {"stages": ["k = k + 1"]}, "stages cannot be solved for"),
        ("y1 - y0 = h*f0", {"free": ["theta"]}, "theta is no number of"),
        ("y1 - y0 = h*f0", {"rounded": ["yes"]}, "true or false"),
    ],
)
def test_bad_methods_name_the_cause(scheme_file, scheme, keys, cause):
    with pytest.raises(ValueError, match=cause):
        check_scheme(scheme_file(scheme, **keys))


@pytest.mark.parametrize("keys", [{"equation": "y' = x - y^2"}, {"equation": "y' = sin(x*y) + 1"}, METHOD])
@pytest.mark.parametrize(("theta", "order"), [(0.3, 1), (0.5, 2)])
def test_the_theta_method(judged, keys, theta, order):
    result = judged(
        "y1 = y0 + h*(theta*f1 + (1 - theta)*f0)", free=["theta"], where={"theta": theta}, proofs=True, **keys
    )
    text = next(each.text for each in result.findings if each.topic == "free")
    assert (result.profile["order"], result.profile["better_at"]) == (order, [{"theta": "1/2"}])
    assert "it is 2 at theta = 1/2" in text and "theta" in text.partition("truncation term")[2]


def test_two_free_parameters(judged):
    """Kutta's third-order method is the one member of this family that has that order."""
    where = {"a": 0, "b": 0.3, "k2": "f(x0 + h/2, y0 + h*f0/2)", "k3": "f(x1, y0 + h*(a*f0 + (1 - a)*k2))"}
    result = judged("y1 = y0 + h*(b*f0 + (1 - 2b)*k2 + b*k3)", free=["a", "b"], where=where, proofs=True, **METHOD)
    assert (result.profile["order"], result.profile["better_at"]) == (2, [{"a": "-1", "b": "1/6"}])


SIMPSON = "y2 - y0 = h*(0.3333333333333333*(f0 + f2) + 1.3333333333333333*f1)"


def test_a_failure_that_rounding_would_explain_says_so(judged):
    result = judged(SIMPSON, **DECAY)
    assert not result.holds and "with rounded = true the order would be 4" in result.claims[0].evidence
    assert "rounded" not in judged(SIMPSON.replace("1.3333333333", "1.3333333433"), **DECAY).claims[0].evidence


def decimals(places):
    return lambda value: f"{float(value):.{places}f}".rstrip("0").rstrip(".") or "0"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "order"),
    [
        ({"scheme": SIMPSON, **DECAY}, 4),
        ({"scheme": SIMPSON.replace("1.3333333333", "1.3333333433"), **DECAY}, 0),
        ({"scheme": "y2 - 1.3333y1 + 0.3334y0 = 0.6667h*f2", **METHOD}, 2),
        ({"scheme": "y2 - 1.3333y1 + 0.3336y0 = 0.6667h*f2", **METHOD}, 0),
        (runge_kutta(*RK4, number=decimals(15)) | METHOD, 4),  # the wide margins of 0.5 explain no further term
        (runge_kutta(*RK4, number=decimals(4)), 4),
        (runge_kutta(*GAUSS, number=decimals(10)) | METHOD, 4),
        (runge_kutta(*DORMAND_PRINCE, number=decimals(12)) | METHOD, 5),
    ],
)
def test_rounded_decimals(judged, keys, order):
    result = judged(rounded=True, order=max(order, 1), **keys)
    assert result.profile["order"] == order and result.holds == bool(order)


def test_a_decimal_of_the_equation_is_not_rounded(judged):
    keys = {"equation": "y' = r*y", "initial": [1], "where": {"r": 0.333}, "rounded": True}
    assert judged("y1 - y0 = h*r*y0*1000/999", **keys).profile["order"] == 0


def as_printed(value):
    """Some of its coefficients are good to nine places only, also among the fractions."""
    exact = isinstance(value, sympy.Expr) and not value.has(sympy.Float) and sympy.denom(value) < 10**6
    return str(value) if exact else decimals(8)(value)


def catalogue():
    import nodepy.linear_multistep_method as lm
    import nodepy.runge_kutta_method as rk

    methods = dict(rk.loadRKM("All"))
    # Adams and Moulton's method of 8 steps has the order 9, and NodePy 1.1.1 says 8.
    for family, steps in ((lm.Adams_Bashforth, 8), (lm.Adams_Moulton, 7), (lm.backward_difference_formula, 8)):
        methods |= {f"{family.__name__}{k}": family(k) for k in range(1, steps + 1)}
    for family in (lm.Nystrom, lm.Milne_Simpson, lm.elm_ssp2):
        methods |= {f"{family.__name__}{k}": family(k) for k in (3, 4, 5)}
    return methods


@pytest.mark.slow
@pytest.mark.parametrize("share", range(4))
def test_nodepys_catalogue(judged, share):
    """NodePy finds the order from the conditions of Butcher's trees, or from those of a multistep method."""
    ours, theirs = {}, {}
    for name, method in list(catalogue().items())[share::4]:
        if hasattr(method, "A"):
            keys, stable = runge_kutta(method.A.tolist(), method.b.tolist(), method.c.tolist(), as_printed), True
            order = method.order(tol=1e-8)
        else:
            keys, stable, order = (
                {"scheme": multistep(method.alpha, method.beta)},
                method.is_zero_stable(),
                method.order(),
            )
        found = judged(**keys, **METHOD, rounded=True).profile
        ours[name], theirs[name] = (found["order"], found["zero_stable"]), (order, stable)
    assert ours == theirs and len(ours) > 15


def stable_intervals(result):
    until = result.profile["stable_until"]
    listed = result.profile.get("stable_intervals", [[0, None if until == "every h" else until]] if until else [])
    return [(low, np.inf if high is None else high) for low, high in listed]


def test_a_stability_set_has_two_intervals(judged):
    """R(z) = 1 + z + c·z² is −1 at two points, and 1 at z = −1/c."""
    gap = sorted(-np.roots([0.1249, 1, 2]))
    found = stable_intervals(judged("y1 = y0 + h*f(x0, y0 + 0.1249*h*f0)", **METHOD))
    assert np.array(found) == pytest.approx(np.array([[0, gap[0]], [gap[1], 1 / 0.1249]]), rel=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("steps", [9, 13, 15])
def test_adams_and_bashforth_have_no_parasitic_root_but_0(judged, steps):
    from nodepy.linear_multistep_method import Adams_Bashforth

    method = Adams_Bashforth(steps)
    result = judged(multistep(method.alpha, method.beta), order=steps, **METHOD)
    roots = next(each.text for each in result.findings if each.topic == "zero-stable")
    assert result.holds and roots.endswith(f"are 0 ({steps - 1} times)")


@pytest.mark.slow
@pytest.mark.parametrize("share", range(4))
def test_stability_sets_against_nodepy(judged, share):
    """Its polynomials are tried just inside and outside each of our ends, and on a grid."""
    for name, method in list(catalogue().items())[share::4]:
        if hasattr(method, "A"):
            top, bottom = (np.poly1d(each.coeffs.astype(float)) for each in method.stability_function())
            keys = runge_kutta(method.A.tolist(), method.b.tolist(), method.c.tolist())
            polynomial = lambda z, top=top, bottom=bottom: [bottom(z), -top(z)]  # noqa: E731
        else:
            keys, (alpha, beta) = {"scheme": multistep(method.alpha, method.beta)}, (method.alpha, method.beta)
            polynomial = lambda z, alpha=alpha, beta=beta: (alpha - z * beta)[::-1].astype(float)  # noqa: E731
        intervals = stable_intervals(judged(**keys, **METHOD, rounded=True))
        ends = [end * factor for each in intervals for end in each if 0 < end < 1e6 for factor in (1 - 1e-6, 1 + 1e-6)]
        for h in [*ends, *np.geomspace(1.1e-3, 1.1e3, 300)]:
            is_stable = abs(np.roots(polynomial(-h))).max() <= 1
            assert is_stable == any(low < h < high for low, high in intervals), (name, h)
