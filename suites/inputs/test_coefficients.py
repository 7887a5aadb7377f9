"""Tableaux, splittings and compositions: against loops that are written here, and against their published orders."""

import numpy as np
import pytest
from scipy.optimize import fsolve

from scheme_harness import march, validate
from scheme_harness.analysis.stability.linear_stability import stability_on_negative_axis
from scheme_harness.analysis.structure.reversibility import reversibility
from scheme_harness.analysis.structure.symplecticity import constant_form
from scheme_harness.analysis.subject import subject_of
from scheme_harness.analysis.truncation.error import truncation_error
from scheme_harness.inputs.tables import table_of

H = 0.125
DUFFING = {"equation": "y'' = cos(x) - y^3", "span": [0, 1], "initial": [1, 0.5]}
RK4 = {"A": [[0, 0, 0, 0], [0.5, 0, 0, 0], [0, "1/2", 0, 0], [0, 0, 1, 0]], "b": ["1/6", "1/3", "1/3", "1/6"]}


def method(**keys):
    return subject_of(**table_of(keys))


def order_of(**keys):
    return truncation_error(method(**keys)).worst.order


@pytest.mark.parametrize("seed", range(6))
def test_a_random_tableau_against_a_loop(seed):
    """The tableau is explicit, diagonally implicit or full, and every other one has abscissae of its own."""
    draw = np.random.default_rng(seed)
    a, b = np.tril(draw.uniform(-1, 1, (3, 3)), (-1, 0, 3)[seed % 3]), draw.uniform(0, 1, 3)
    c, state = draw.uniform(0, 1, 3) if seed % 2 else a.sum(axis=1), np.array([1, 0.5])

    def defects(k, x, state):
        y, v = (state + H * a @ k.reshape(3, 2)).T
        return k - np.column_stack([v, np.cos(x + c * H) - y**3]).ravel()

    for n in range(8):
        state = state + H * b @ fsolve(defects, np.ones(6), (n * H, state), xtol=1e-11).reshape(3, 2)
    keys = {"A": a, "b": b, "c": c if seed % 2 else None}
    assert march(keys | DUFFING, h=H).y[-1] == pytest.approx(state[0], rel=1e-10)
    assert march(keys, problem=DUFFING, h=H).y[-1] == pytest.approx(state[0], rel=1e-10)


@pytest.mark.parametrize("seed", range(6))
def test_a_random_splitting_against_a_loop(seed):
    """The system has its momenta first, and they drive the positions in the other order."""
    draw, counts = np.random.default_rng(seed), [(3, 3), (4, 3), (3, 4)][seed % 3]
    kicks, drifts = (list(draw.uniform(-1, 1, count)) for count in counts)
    drifts[-1] += 1 - sum(drifts)
    keys, (p, r, q, s), x = {"kicks": kicks[:], "drifts": drifts[:]}, (0.1, 0.2, 0.3, 0.4), 0.5
    is_kick = len(kicks) >= len(drifts)
    while kicks or drifts:
        step = H * (kicks if is_kick else drifts).pop(0)
        if is_kick:
            p, r = p + step * (x - q * s), r - step * np.sin(q)
        else:
            q, s, x = q + step * r / 2, s + step * p, x + step
        is_kick = not is_kick
    equations = ["p' = t - q*s", "r' = -sin(q)", "q' = r/2", "s' = p"]
    problem = {"equation": equations, "span": [0.5, 0.5 + H], "initial": [0.1, 0.2, 0.3, 0.4]}
    assert march(keys | problem, h=H).y[-1] == pytest.approx([p, r, q, s], rel=1e-13)
    assert march(keys, problem=problem, h=H).y[-1] == pytest.approx([p, r, q, s], rel=1e-13)


def test_a_composition_is_so_many_steps_of_verlets_method():
    y, v, x = 1, 0.5, 0
    for step in H * np.tile([0.7, -0.2, 0.5], 8):
        v += step / 2 * (np.cos(x) - y**3)
        y, x = y + step * v, x + step
        v += step / 2 * (np.cos(x) - y**3)
    assert march(weights=[0.7, -0.2, 0.5], problem=DUFFING, h=H).y[-1] == pytest.approx(y, rel=1e-12)


def test_a_splitting_keeps_its_order_where_both_halves_depend_on_the_time():
    problem = {"equation": ["q' = p*(2 + cos(t))", "p' = t - q^3"], "span": [0, 1], "initial": [1, 0]}
    assert order_of(weights=["w", "1 - 2w", "w"], w="1/(2 - 2^(1/3))", **problem) == 4


def test_a_misprint_in_the_classical_tableau():
    wrong = RK4 | {"A": [*RK4["A"][:3], [0, 0, 1, 1]]}
    assert (order_of(**RK4), order_of(**wrong)) == (4, 1)
    assert stability_on_negative_axis(method(**wrong)).stable_until == pytest.approx(4.1425639068, abs=1e-10)


def test_a_zero_stays_one_in_a_rounded_tableau():
    assert not method(A=[[0.0, 0.0], [0.666667, 0.0]], b=[0.25, 0.75], rounded=True).scheme.decimals.equations(0).stages


def palindrome(half, has_middle):
    """The symmetric list with the sum 1 that begins so. Its middle is one entry, or else two."""
    rest = " - ".join(f"2*({each})" for each in ["1/2", *half])
    return [*half, *([rest] if has_middle else [f"({rest})/2"] * 2), *half[::-1]]


def symmetric(outer, first, second, outer_has_middle):
    inner = {"kicks": "drifts", "drifts": "kicks"}[outer]
    return lambda off: {
        outer: palindrome([f"{first.split()[0]}{off}", *first.split()[1:]], outer_has_middle),
        inner: palindrome(second.split(), not outer_has_middle),
    }


def composition(half):
    return lambda off: {"weights": palindrome([f"{half.split()[0]}{off}", *half.split()[1:]], has_middle=True)}


def unsymmetric(kicks, drifts):
    return lambda off: {"kicks": [f"{kicks.split()[0]}{off}", *kicks.split()[1:]], "drifts": drifts.split()}


# The order, and the keys with some text after the first coefficient. A symmetric method stays consistent with it.
PUBLISHED = {
    "Ruth": (3, unsymmetric("7/24 3/4 -1/24", "2/3 -2/3 1")),
    "Forest and Ruth": (4, symmetric("drifts", "1/(4-2^(4/3))", "1/(2-2^(1/3))", False)),
    "Yoshida 4": (4, composition("1/(2-2^(1/3))")),
    "Yoshida 6": (6, composition("0.784513610477560 0.235573213359357 -1.17767998417887")),
    "Yoshida 8": (
        8,
        composition(
            "0.914844246229740 0.253693336566229 -1.44485223686048 -0.158240635368243 1.93813913762276 "
            "-1.96061023297549 0.102799849391985"
        ),
    ),
    "McLachlan and Atela 4": (
        4,
        unsymmetric(
            "0.1344961992774310892 -0.2248198030794208058 0.7563200005156682911 0.3340036032863214255",
            "0.5153528374311229364 -0.085782019412973646 0.4415830236164665242 0.1288461583653841854",
        ),
    ),
    "McLachlan 4": (4, symmetric("drifts", "(642+sqrt(471))/3924 121*(12-sqrt(471))/3924", "6/11", True)),
    "McLachlan 8": (
        8,
        composition(
            "0.74167036435061295345 -0.40910082580003159400 0.19075471029623837995 -0.57386247111608226666 "
            "0.29906418130365592384 0.33462491824529818378 0.31529309239676659663"
        ),
    ),
    "Blanes and Moan S6": (
        4,
        symmetric(
            "drifts",
            "0.0792036964311957 0.353172906049774 -0.0420650803577195",
            "0.209515106613362 -0.143851773179818",
            True,
        ),
    ),
    "Blanes and Moan S10": (
        6,
        symmetric(
            "drifts",
            "0.0502627644003922 0.413514300428344 0.0450798897943977 -0.188054853819569 0.541960678450780",
            "0.148816447901042 -0.132385865767784 0.067307604692185 0.432666402578175",
            True,
        ),
    ),
    "Blanes and Moan SRKN6b": (
        4,
        symmetric(
            "kicks",
            "0.0829844064174052 0.396309801498368 -0.0390563049223486",
            "0.245298957184271 0.604872665711080",
            True,
        ),
    ),
    "Blanes and Moan SRKN11b": (
        6,
        symmetric(
            "kicks",
            "0.0414649985182624 0.198128671918067 -0.0400061921041533 0.0752539843015807 -0.0115113874206879",
            "0.123229775946271 0.290553797799558 -0.127049212625417 -0.246331761062075 0.357208872795928",
            False,
        ),
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", PUBLISHED)
def test_published_splittings_have_their_orders_until_one_coefficient_is_wrong(name):
    order, keys = PUBLISHED[name]
    is_symmetric, own = name not in ("Ruth", "McLachlan and Atela 4"), method(**keys(""), rounded=True)
    assert truncation_error(own).worst.order == order
    assert (constant_form(own).test.holds, reversibility(own).holds) == (True, is_symmetric)
    assert order_of(**keys(" + 1/10^9"), rounded=True) == (2 if is_symmetric else 0)


@pytest.mark.slow
def test_a_nystroem_splitting_has_a_lower_order_on_other_separable_systems():
    problem = {"equation": ["q' = p + p^3", "p' = -sin(q)"], "span": [0, 1], "initial": [1, 0.5]}
    assert order_of(**PUBLISHED["Blanes and Moan SRKN11b"][1](""), **problem, rounded=True) == 4


@pytest.mark.slow
def test_the_triple_jump_with_the_wrong_root_has_order_2():
    found = validate(weights=[0.828981543588751, -0.657963087177502, 0.828981543588751], rounded=True, order=4)
    assert not found.holds and found.facts["order"] == 2


def test_a_palindrome_of_decimals_is_reversible_though_its_sum_is_not_1():
    assert reversibility(method(weights=[1.3512071919596578, -1.7024143839193153, 1.3512071919596578])).holds


def test_the_stability_interval_of_two_half_steps_of_verlets_method():
    """Verlet's method is stable for −4 < h²λ < 0."""
    assert stability_on_negative_axis(method(weights=["1/2", "1/2"])).stable_until == pytest.approx(16)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "best"),
    [({"A": [["w"]], "b": [1]}, "1/2"), ({"kicks": ["w", "1 - w"], "drifts": [1]}, "1/2")],
    ids=["tableau", "splitting"],
)
def test_a_coefficient_may_be_free(keys, best):
    assert validate(**keys, free=["w"], where={"w": 0.3}).facts["better_at"] == [{"w": best}]


@pytest.mark.slow
def test_thirty_stages_of_eulers_extrapolation():
    """Euler's method with 1 to 8 substeps, extrapolated, has order 8. Its tableau has 29 stages."""
    from nodepy.runge_kutta_method import extrap

    found = validate(A=extrap(8).A.astype(float), b=extrap(8).b, rounded=True)
    assert len(extrap(8).b) == 29 and found.holds and found.facts["order"] == 8


ROBERTSON = {
    "equation": ["a' = -0.04a + 1e4*b*c", "b' = 0.04a - 1e4*b*c - 3e7*b^2", "c' = 3e7*b^2"],
    "span": [0, 40],
    "initial": [1, 0, 0],
}
TR_BDF2 = {"where": {"d": "1 - sqrt(2)/2", "w": "sqrt(2)/4"}}
SLOPES = "k = f(x0 + 2d*h, y0 + d*h*(f0 + k)); l = f(x1, y0 + h*(w*(f0 + k) + d*l)); y1 = y0 + h*(w*(f0 + k) + d*l)"


@pytest.mark.slow
@pytest.mark.parametrize(
    "keys",
    [{"A": [[0, 0, 0], ["d", "d", 0], ["w", "w", "d"]], "b": ["w", "w", "d"]}, {"scheme": SLOPES}],
    ids=["tableau", "block"],
)
def test_implicit_stages_after_an_explicit_one_take_long_steps_on_stiff_problems(keys):
    """Robertson's problem has these published values at 40."""
    assert march(keys | TR_BDF2, problem=ROBERTSON, h=1).y[-1] == pytest.approx(
        [0.7158270687, 9.1855348e-6, 0.2841637457], rel=1e-5
    )
    stiff = {"equation": "y' = -1e12*(y - cos(x)) - sin(x)", "span": [0, 2], "initial": [1]}
    assert march(keys | TR_BDF2, problem=stiff, h=0.1).y[-1] == pytest.approx(np.cos(2), abs=1e-12)
