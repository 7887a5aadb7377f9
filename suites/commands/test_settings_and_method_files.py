"""`--set`, `[parameters]`, `validate --problem`, and method files under `--against`."""

import json
import math

import pytest

from scheme_harness import compare, march, validate

DECAY = 'equation = "y\' = -λ*y"\nspan = [0, 1]\ninitial = ["start"]\n'
PARAMETERS = '[parameters]\nλ = 1\nstart = "1/λ"\n'
SPRING = {"equation": "y'' = -y", "span": [0, 2], "initial": [1, 0]}
VERLET = "w = y'[n] + h/2*f[n]; y[n+1] = y[n] + h*w; y'[n+1] = w + h/2*f[n+1]"


@pytest.fixture
def files(tmp_path, monkeypatch):
    texts = {
        "euler": DECAY + 'scheme = "y1 = y0 + h*f0"\n' + PARAMETERS,
        "decay": DECAY + PARAMETERS,
        "My Theta": 'A = [["w"]]\nb = [1]\norder = 2\nw = 0\n',
        "clash": 'A = [["λ"]]\nb = [1]\n[where]\nλ = 0\n',
        "slope": 'invariant = "(y1 - y0)/(c*h)"\nlimit = "y\'"\n[parameters]\nc = 2\n',
    }
    for name, text in texts.items():
        (tmp_path / f"{name}.toml").write_text(text, encoding="utf-8")
    monkeypatch.chdir(tmp_path)


@pytest.mark.usefixtures("files")
class TestWithFiles:
    @pytest.mark.parametrize(
        ("words", "value"),
        [
            (["euler.toml", "--h", 0.25], 0.75**4),
            (["euler.toml", "--h", 0.25, "--set", "λ=2"], 0.5**4 / 2),
            (["euler.toml", "--h", 0.25, "--set", "lambda=4/2", "--set", "start = pi"], 0.5**4 * math.pi),
            (["decay.toml", "--set", "λ=-2"], -math.exp(2) / 2),
            (["My Theta.toml", "--problem", "decay.toml", "--h", 0.25, "--set", "w=1", "--set", "λ=2"], 1.5**-4 / 2),
        ],
    )
    def test_solve_takes_the_new_values(self, command, words, value):
        code, out, _ = command("solve", *words, "--at", 1, "--format", "json")
        assert code == 0 and json.loads(out)["y"] == pytest.approx([value])

    @pytest.mark.slow
    @pytest.mark.parametrize(("file", "setting"), [("My Theta.toml", "w=1/2"), ("slope.toml", "c=1")])
    def test_a_claim_holds_at_the_new_value_alone(self, command, file, setting):
        assert [command("validate", file, *more)[0] for more in ([], ["--set", setting])] == [1, 0]

    @pytest.mark.parametrize(
        ("words", "cause"),
        [
            (["euler.toml", "--set", "mu=1"], "choose among λ, start"),
            (["euler.toml", "--set", "span=1"], "no parameter"),
            (["euler.toml", "--set", "λ"], "NAME=VALUE"),
            (["euler.toml", "--set", "λ=1,start=2"], "NAME=VALUE"),
            (["euler.toml", "--set", "λ=1", "--set", "λ=2"], "twice"),
            (["euler.toml", "--set", "λ=__import__('os')"], "λ: "),
            (["clash.toml", "--problem", "decay.toml", "--set", "λ=1"], "both a method and an equation"),
            (["euler.toml", "--problem", "decay.toml"], "only a method"),
        ],
    )
    def test_what_cannot_be_set_is_refused(self, command, words, cause):
        code, _, error = command("validate", *words)
        assert code == 2 and cause in error

    @pytest.mark.slow
    def test_python_takes_them_beside_a_path(self):
        assert march("euler.toml", h=0.25, where={"λ": 2}).y[-1] == pytest.approx(0.5**4 / 2)
        assert validate("My Theta.toml", where={"w": 0.5}).holds
        found = compare("euler.toml", against="euler", h=0.5, where={"λ": 2})
        assert found.runs[0].chordal == pytest.approx(math.sin(math.atan(math.exp(-1) / 2)))  # Euler's step gives 0.

    @pytest.mark.slow
    def test_a_method_is_judged_on_a_given_problem(self, command):
        """The implicit Euler method is stable at every step, and the explicit one up to h = 2/λ."""
        words = "validate", "My Theta.toml", "--problem", "decay.toml", "--format", "json", "--set", "λ=4"
        found = [json.loads(command(*words, "--set", f"w={w}")[1])["schemes"][0] for w in (0, 1)]
        assert [each["stable_until"] for each in found] == [0.5, "every h"]

    @pytest.mark.slow
    def test_a_method_file_is_a_rival(self, command):
        words = "--against", "Midpoint, My Theta.toml", "--set", "w=1/2", "--h", 0.25, "--format", "json"
        found = json.loads(command("compare", "euler.toml", *words)[1])
        errors = {run["scheme"]: run["chordal"] for run in found["runs"]}
        assert (found["schemes"], found["rivals"]) == (["euler"], ["midpoint", "My Theta"])
        assert errors["My Theta"] == pytest.approx(errors["midpoint"]) != errors["euler"]


@pytest.mark.slow
def test_a_scheme_with_a_marched_velocity_is_compared_on_the_equation_as_it_is_written():
    """Verlet's method keeps y′² + (1 − h²/4)·y² on the oscillator, and has the positions of Störmer's."""
    kept = "y'[n+1]^2 + (1 - h^2/4)*y[n+1]^2"
    found = compare(scheme=VERLET, conserves=[kept], against="verlet centred", h=0.25, **SPRING)
    errors, fates = {run.scheme: run.chordal for run in found.runs}, {run.integral: run.fate for run in found.long_runs}
    assert found.names == ["x", "y"] and errors["scheme"] == pytest.approx(errors["verlet"])
    assert fates == {kept: "kept", "y^2 + y'^2": "bounded"}
