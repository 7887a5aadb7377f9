"""Problem files as people type them: their own names, parameters, conditions, special functions and samples."""

import json
import math
import re

import numpy as np
import pytest
from scipy import special

from reference_solutions.references import reference_for
from scheme_harness.inputs.problem_files import read_folder, read_problem
from scheme_harness.inputs.scheme_files import read_ode
from scheme_harness.support.errors import InputError

NEURON = "tau*du/dt = 0.1*(u - rest)*(u + 55) + drive"
# Each such function has twice the parts of the one before, and shares none.
BRANCHING = "g{0}(s) = 'g{1}(sin(s)) + g{1}(cos(s))'\n"


@pytest.fixture
def solved(command):
    def run(path, *words):
        code, out, err = command("solve", path, "--format", "json", *words)
        assert code == 0, err
        return json.loads(out)

    return run


def coefficients(problem, x):
    return [part(x) if callable(part) else part for part in problem.right_side()]


@pytest.mark.parametrize(
    ("equation", "more", "names", "at_2"),
    [
        ("dn/dt = r*n*(1 - n/K)", "r = 3\nK = 6", "tn", (0, 3, -0.5)),
        ("x' = t + x^2", "", "tx", (2, 0, 1)),
        ("t' = x - t", "", "xt", (2, -1, 0)),
        ("dx/dy = y*x", "", "yx", (0, 2, 0)),
        ("dY/dx = -(Y² − E²)", '[where]\nE = "k*x"\nk = "2*K"\nK = 1.5', "xY", (36, 0, -1)),
        ("dy/dt = x*t + T*y", "x = 5\nT = 7", "ty", (10, 7, 0)),
        ("dθ/dτ = λ*τ + gamma*θ + e", "λ = 3\n[where]\ngamma = 4\ne = 1", "τθ", (7, 4, 0)),
        ("v'(s) = s*v(s)^2", "", "sv", (0, 0, 2)),
        ("d N / dz_1 = 2N z_1", "", ("z_1", "N"), (0, 4, 0)),
        ("y' = delta/dx0 + h + order", "delta = 1\ndx0 = 4\nh = 1\n[where]\norder = 1", "xy", (2.25, 0, 0)),
        ("y' = f(x) + f(1)*y + k(1 - y)", '[where]\nf(x) = "x^3 + 1"\nk = 5', "xy", (14, -3, 0)),
        ("y' = f(y) + g(2, t)", 'a = 3\n[where]\nf(y) = "1 - y"\ng(a, b) = "a^2*b"', "ty", (9, -1, 0)),
        ("dv/dt = 3 - drag(v) + r(t) + r(0)", 'drag = "v^2/2"\nA = 0\nr = "2 + A*sin(t)"', "tv", (7, 0, -0.5)),
        ("2dN/dt = if(w == 0, t, sin(w*t)/w)", "w = 0", "tN", (1, 0, 0)),
        ("y' = 2 if(t > 1, 1, 0) + (y if t > 1 else 0) + \u00b5", "\u03bc = 1", "ty", (3, 1, 0)),
        ("dy/dt = X + Y", "", "ty", (2, 1, 0)),
        ("y' = if(1 < x <= 2, y^2, 3) + if(x > 2, 1, y)", "", "xy", (0, 1, 1)),
        ("y' = y if x >= 2 and not x > 3 else 7", "", "xy", (0, 1, 0)),
        ("y' = (x < 1 or x == 2) + (x != 2)*y + (x ≤ 2)*y^2", "", "xy", (1, 0, 1)),
        ("y' = heaviside(x - 2) + sign(1 - x)*y + Heaviside(x - 2, 1)*y^2", "", "xy", (0.5, -1, 1)),
        ("y' = min(x, 1) + max(x, 0, 5)*y + if(x > 9, log(-x), 0)", "", "xy", (1, 5, 0)),
        ("y' = Ai(x) + airy_bi(x)*y + Ai'(x)*y^2", "", "xy", special.airy(2)[0:1] + special.airy(2)[2:0:-1]),
        (
            "y' = besselj(1/3, x) + K2(x)*y + iv(0, x)*y^2",
            "",
            "xy",
            (special.jv(1 / 3, 2), special.kn(2, 2), special.i0(2)),
        ),
        ("y' = gamma(x + 2) + Y0(x)*y + erfc(x)*y^2", "", "xy", (6, special.y0(2), special.erfc(2))),
    ],
)
def test_riccati_in_any_names(problem_file, equation, more, names, at_2):
    problem = read_problem(problem_file(equation, "[1, 3]", more=more))
    assert (problem.family, problem.names) == ("Riccati", tuple(names))
    assert coefficients(problem, 2.0) == pytest.approx(at_2, rel=1e-14)


@pytest.mark.parametrize(
    ("equation", "family"),
    [
        ("d³w/dz³ = 3/2*(d^2w/dz^2)^2/(dw/dz) + k*z*dw/dz", "J3"),
        ("J3(z) = k*z", "J3"),
        ("J3 = k*t", "J3"),
        ("u''' = 3/2*u''^2/u' + k*u*u'^3", "K3"),
    ],
)
def test_higher_orders_in_any_names(problem_file, equation, family):
    problem = read_problem(problem_file(equation, initial="[0, 1, 0]", more="k = 3"))
    assert problem.family == family and problem.right_side()(2.0) == pytest.approx(6)


@pytest.mark.parametrize(
    ("equation", "more", "cause"),
    [
        ("y' = k*y", "", r"unknown name \(define it under \[where\], as k = 1.5; if it is .* write dy/dk\)"),
        ("dN/dt = n*N", "", "did you mean N.*as n = "),
        ("dn/dt = x*n", "", "as x = 1.5"),
        ("y' = gamma*y", "", "as gamma = 1.5"),
        ("y' = rate*y", "[where]\nRate = 1", "did you mean Rate"),
        ("y' = y", "rate = 1", "unknown key 'rate'.*parameters that the equation uses"),
        ("y' = y", "rtol = 1e-3", "as --rtol"),
        ("u' = v'", "", "one equation is solved, for u"),
        ("du/du = 1", "", "both variables"),
        ("y' = a", '[where]\na = "b"\nb = "1 + a"', "in terms of itself"),
        ("y' = a", "a = 1\n[where]\na = 2", "defined twice"),
        ("y' = a", "[where]\na = true", "a must be a finite number"),
        ("y' = a", '[where]\na = "1 +"', "toml: a: expected a number"),
        ("du/dt = 1", "[where]\nt = 1", "it is a variable"),
        ("y' = 1", "[where]\nexact = 1", "move it above"),
        ("y' = gamma(1 - y)", "gamma = 2", "a function and is defined here too"),
        ("y' = k(x)", "k = 2", "k is a constant"),
        ("y' = f(x + 1)", 'f = "x^2"', r"write \* between f and a bracket"),
        ("y' = beta(1 - v)*y", 'v = 0.5\nbeta = "2 + cos(t)"', r"define it as beta\(t\) = "),
        ("y' = f", 'f(a) = "a^2"', "needs its argument"),
        ("y' = f(1, 2)", 'f(a) = "a^2"', "takes 1 argument"),
        ("dy/dt = -k*(y - T)", "k = 1", "did you mean t.*as T = "),
        ("du/dr = E - u^2", "", "as E = 1.5"),
        ("dA/dt = -k3*A", "", "as k3 = 1.5"),
        ("dy/dt = e^-2t", "", "ambiguous"),
        ("dy/dt = sin(ωt)", "ω = 2\n[where]\nk = 'ω'", r"write ω\*t"),
        ("dy/dt = floor(t)", "", r'as floor\(t\) = "'),
        ("dy/dt = tau", 'tau = "10 ms"', "units are not read"),
        ("y' = 1", "[where]\nmax_step = 1", "as --max-step"),
        ("y' = 1/w", "w = 0", "division by zero"),
        pytest.param("y' = sign(sin(1e7*x))", "", "change too often", marks=pytest.mark.slow),
        ("y' = if(x < 1, 2)", "", "takes 3 argument"),
        ("y' = if(y < 1e9, 1, 0)", "", "symmetry"),
        ("y' = max(y, -1e9)", "", "symmetry"),
        ("y' = if(0.5 < x < 0.50001, y^3, y)", "", "symmetry"),
        ("J3 = if(0.5 < x < 0.50001, y, 1)", "", "symmetry"),
        ("y' = gamma(200)", "", "no finite real value"),
        ("y' = a", "[where]\na = \"__import__('os').system('true')\"", "column"),
        ("y' = g30(x)", "[where]\ng0(s) = 's'\n" + "".join(BRANCHING.format(k + 1, k) for k in range(30)), "too large"),
    ],
    ids=lambda text: text[:25],
)
def test_refusals_say_what_to_do(problem_file, equation, more, cause):
    with pytest.raises(InputError, match=cause):
        read_problem(problem_file(equation, initial="[0, 1, 0]" if equation[0] == "J" else "[1]", more=more))


@pytest.mark.parametrize(
    ("equation", "at_2"),
    [
        ("x'' + w^2*x = 0", (-9, 0, -1)),
        ("r^2*d²u/dr² + r*du/dr + (r^2 - 1/3)*u = 0", (-11 / 12, -0.5, -1)),
        ("z'' = (if(t < 1, w, -t) - 0.25)*z - exp(-t^2)*z'", (-2.25, -math.exp(-4), -1)),
    ],
)
def test_a_linear_equation_of_order_2_is_told_its_riccati_form(problem_file, equation, at_2):
    with pytest.raises(InputError, match="Riccati form") as told:
        read_problem(problem_file(equation, "[1, 3]", "[1, 0]", "[where]\nw = 3" * ("w" in equation)))
    form = re.search('"(.*)"', str(told.value))[1]
    assert coefficients(read_problem(problem_file(form, "[1, 3]")), 2.0) == pytest.approx(at_2)


def test_a_source_term_has_no_riccati_form(problem_file):
    with pytest.raises(InputError, match="source term"):
        read_problem(problem_file("y'' + y = sin(x)", initial="[1, 0]"))


@pytest.mark.parametrize(
    ("drive", "breaks"),
    [
        ("if(46 <= t < 46.5, 600, 0)", [46, 46.5]),
        ("if((t - 0.01)^2 < 1e-6, 1, 0)", [0.009, 0.011]),
        ("if(t*t - 0.02*t + 0.99e-4 < 0, 1, 0)", [0.009, 0.011]),
        ("if(exp(-((t - 5.003)/1e-4)^2) > 1/e, 1, 0)", [5.0029, 5.0031]),
        ("if(cos(19.8*pi*t - pi) > cos(pi/10), 1, 0)", [(k + d) / 9.9 for k in range(990) for d in (0.45, 0.55)]),
        ("heaviside(2*t - 3) + min(t, 7) + abs(t - 200)", [1.5, 7]),
        ("if(abs(t - 46) < 1e-7, 1, 0)", [46 - 1e-7, 46, 46 + 1e-7]),
        ("if((t - 31.4)^2 < 1e-10, 1, 0)", [31.4 - 1e-5, 31.4 + 1e-5]),
        (
            "if(cos(20*pi*(t - 0.03)) > cos(pi/500), 1, 0)",
            [0.03 + k / 10 + d for k in range(1000) for d in (-1e-4, 1e-4)],
        ),
    ],
)
def test_conditions_give_the_breaks(problem_file, drive, breaks):
    assert read_problem(problem_file(f"u' = {drive}", "[0, 100]")).breaks == pytest.approx(breaks, abs=1e-9)


@pytest.mark.parametrize("more", [[], ["--digits", 20, "--tol", "1e-15"]])
def test_a_pulse_far_narrower_than_the_grid(problem_file, solved, more):
    found = solved(problem_file("y' = if(0.3 < x < 0.300001, 1e6, 0)"), *more)
    assert float(found["y"][-1]) == pytest.approx(1, abs=1e-9)


@pytest.mark.slow
def test_the_neuron(problem_file, solved, command):
    where = '[where]\ntau = 10\nrest = -70\ndrive = "if(46 <= t < 46.5, 600, 0)"'
    path = problem_file(NEURON, "[0, 100]", '["rest"]', where)
    found = solved(path, "--at", 46.5)
    assert found["y"] == pytest.approx([-39.6193619722886]) and found["poles"] == pytest.approx([51.03797367369347])
    assert command("solve", path)[1].split()[:2] == ["t", "u"]
    (problem,) = read_folder(path.parent)
    assert problem.piecewise and reference_for(problem).value(46.5) == pytest.approx(-39.6193619722886)


@pytest.mark.slow
def test_freeze_out(problem_file, solved):
    where = 'last = 1000\n[where]\nlambda = 1e12\nE = "0.145*x^1.5*exp(-x)"'
    found = solved(problem_file("dY/dx = -lambda/x^2*(Y^2 - E^2)", '[1, "last"]', '["E"]', where), "--rtol", "1e-9")
    assert found["y"][-1] == pytest.approx(2.45646481314e-11, rel=1e-9, abs=0)


def test_special_functions_in_exact_and_in_many_digits(problem_file, solved):
    path = problem_file("dz/dr = -1 - z/r - z^2", "[1, 3]", "", 'exact = "-J1(r)/J0(r)"')
    found = solved(path, "--digits", 25, "--tol", "1e-20")
    assert found["poles"][0].startswith("2.4048255576957727686")


SAMPLES = {
    "plain": "0,1\n1,3\n2,2\n",
    "a header, backwards": "t,d\r\n2,2\r\n1,3\r\n0,1\r\n\r\n",
    "a spreadsheet": '\ufeffsep=;\n"Zeit";"Dichte"\n0,0;1,0\n1,0;3,0\n2;"2,0"\n;\n',
    "tabs": "0\t1\n1\t3e0\n2\t+2.\n",
    "spaces and comments": "# t d\n  0.0   1\n  1.0   3\n  2.0   2\n",
}


@pytest.mark.parametrize("data", [*(text.encode() for text in SAMPLES.values()), "t,µ\n0,1\n1,3\n2,2".encode("cp1252")])
def test_samples_as_people_save_them(problem_file, tmp_path, data):
    (tmp_path / "d.csv").write_bytes(data)
    problem = read_problem(problem_file("dn/dt = d + d(t/2)*n", "[0, 2]", more='[where]\nd = "d.csv"'))
    assert coefficients(problem, 1.5) == [2.5, 2.5, 0] and problem.breaks == (1,)


@pytest.mark.parametrize("more", [[], ["--digits", 20]])
def test_two_columns_of_a_wider_file(problem_file, tmp_path, solved, more):
    t, d = np.linspace(0, 1, 40), np.random.default_rng(0).normal(size=40)
    np.savetxt(tmp_path / "d.csv", np.c_[d * 0, d, t], delimiter=",", header="z,d,t", comments="")
    path = problem_file("y' = d(x)", more='[where]\nd = { file = "d.csv", columns = ["t", 2] }')
    assert float(solved(path, *more)["y"][-1]) == pytest.approx(np.diff(t) @ (d[1:] + d[:-1]) / 2, abs=1e-12)


@pytest.mark.parametrize(
    ("text", "entry", "cause"),
    [
        ("0,1\n1,1", '"other.csv"', "no such file"),
        ("0,1", '"d.csv"', "at least two rows"),
        ("0,1,2\n1,1,2", '"d.csv"', "name them, as in d = "),
        ("t,d\n0,1\n1,1", '{ file = "d.csv", columns = ["t", "e"] }', "no column 'e'; there are 't', 'd'"),
        ("0,1\n1,1", '{ file = "d.csv", column = 1 }', "samples are named as"),
        ("0,1\n0.5,nan\n1,1", '"d.csv"', "line 2 lacks a finite number in column 2"),
        ('0,"1,200"\n1,950', '"d.csv"', "may part thousands"),
        ("0;1.200\n1;950,5", '"d.csv"', "may part thousands"),
        ("0,1\n#N/A,5\n1,1", '"d.csv"', "line 2 lacks"),
        ("t v w\n0 1 5\n0.5 5\n1 1 5", '{ file = "d.csv", columns = ["t", "v"] }', "line 3 has 2 columns"),
        ("0,1\n1,1", '"data/d.out"', "no such file"),
        ("0,1\n0.5\n1,1", '"d.csv"', "line 2 lacks"),
        ("0,1\n0,5,2,5\n1,1", '"d.csv"', "line 2 has 4 columns"),
        ("0,1\n0.7,1\n0.5,1\n1,1", '"d.csv"', "line 3: .*rise or all fall"),
        ("0,1\n0.9,1", '"d.csv"', "run from 0 to 0.9, and the span from 0 to 1"),
    ],
)
def test_mistakes_in_samples(problem_file, tmp_path, text, entry, cause):
    (tmp_path / "d.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_problem(problem_file("y' = d", more=f"[where]\nd = {entry}"))


@pytest.mark.parametrize("encoding", ["cp1252", "cp1251", "shift_jis"])
def test_a_legacy_code_page_is_allowed_in_comments_alone(tmp_path, encoding):
    word = {"cp1252": "Größe", "cp1251": "время", "shift_jis": "表示"}[encoding]
    text = f'# {word}\nequation = "y\' = 1"  # "{word}\nspan = [0, 1]\ninitial = [0]\n'
    (path := tmp_path / "p.toml").write_bytes(text.encode(encoding))
    assert read_problem(path).family == "Riccati"
    path.write_bytes(text.replace("= 1", f"= 1 # {word}").encode(encoding))
    with pytest.raises(InputError, match="line 2 is not UTF-8"):
        read_problem(path)


def test_samples_of_a_nonlinear_argument_give_their_breaks(problem_file, tmp_path, solved):
    (tmp_path / "d.dat").write_text("# s d\n0 0\n25 0\n25.001 1.0D+00\n25.002 0\n100 0")
    path = problem_file("y' = 2*t*d(t^2)", "[0, 10]", more='[where]\nd = { file = "d.dat", columns = ["s", "d"] }')
    assert solved(path)["y"][-1] == pytest.approx(0.001)


def test_exact_may_name_the_variable_and_any_parameter_leaves_it_a_problem(problem_file):
    path = problem_file("N' = -lattice*N", initial="", more='exact = "exp(-t)"\n[where]\nlattice = 1')
    assert read_folder(path.parent)[0].names == ("t", "N")


def test_users_schemes_take_own_names_but_no_special_functions(problem_file):
    ode = read_ode(problem_file("x'' = -w^2*x", initial="[1, 0]", more="w = 2"), {})
    assert ode.order == 2 and ode.highest.names == {"y"}
    with pytest.raises(InputError, match="it has gamma"):
        read_ode(problem_file("y' = gamma(x + 1)"), {})
