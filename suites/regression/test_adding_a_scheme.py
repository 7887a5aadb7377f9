"""examples/kahan.py defines a scheme in one place. Nothing else in the project knows of it."""

import math
import runpy
import shutil
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest

from invariant_solver import solve
from scheme_harness.regression.gate import compare
from scheme_harness.regression.mutants.mutations import copy_packages
from scheme_harness.regression.proofs import stable_form, truncation
from scheme_harness.regression.results import Results, about_scheme
from scheme_harness.regression.studies import plan
from scheme_harness.report import convergence_pages, index_page
from scheme_harness.report.page import Pages
from scheme_harness.storage.baseline import read_baseline
from scheme_harness.storage.records import from_json, read_records
from scheme_harness.support.catalogue import first_problem
from scheme_harness.support.scratch import variables_with_library

SOURCE = Path(__file__).parents[2] / "examples/kahan.py"
(KAHAN,) = runpy.run_path(str(SOURCE))["SCHEMES"]
GATE_ON_KAHAN = """
import sys
from scheme_harness.cli import main
from scheme_harness.commands import gate

all_jobs, gate.paper_cases = gate.jobs, list
gate.jobs = lambda *given: [job for job in all_jobs(*given) if job.name.startswith("Kahan")]
sys.exit(main(sys.argv[1:]))
"""


def studied(scheme, name="Kahan"):
    return plan.run_jobs([job for job in plan.jobs(plan.GATE, schemes=[scheme]) if job.name.startswith(name)])


@pytest.fixture(scope="module")
def cases():
    return studied(KAHAN)


def test_it_is_marched():
    """On y′ = 1 + y² each step turns arctan y by arctan h."""
    found = solve(KAHAN, (1, 0, 1), (0, 3), [0], h=0.25)
    assert found.y == pytest.approx([math.tan(n * math.atan(0.25)) for n in range(13)]) and len(found.poles) == 1
    assert list(solve(KAHAN, (1, 0, 1), (0, 1), [0], h=Fraction(1, 2)).y) == [0, Fraction(1, 2), Fraction(4, 3)]


@pytest.mark.parametrize(
    ("options", "cause"), [({}, "needs h or nodes"), ({"h": 0.5, "along": "y"}, "steps along 'x'")]
)
def test_no_other_scheme_stands_in_for_it(options, cause):
    with pytest.raises(ValueError, match=cause):
        solve(KAHAN, (1, 0, 1), (0, 1), [0], **options)


@pytest.mark.slow
def test_it_is_studied_and_proved(cases):
    assert {(case.scheme, case.study) for case in cases} == {
        ("Kahan", study) for study in ("convergence", "symmetry", "small steps", "step")
    }
    first = next(case for case in cases if case.study == "convergence")
    assert first.order == pytest.approx(2, abs=0.05) and truncation.leading_term(KAHAN).power == 2
    assert stable_form.obeys_printed_form(KAHAN) and stable_form.commutes_exactly(KAHAN, "SLy")


@pytest.mark.slow
def test_it_is_gated(cases):
    assert {change.verdict for change in compare([], cases)} == {"new"}
    boastful = [
        change.new
        for change in compare([], studied(replace(KAHAN, order=3), f"Kahan-{first_problem(KAHAN).name}"))
        if change.fails
    ]
    assert any("below 2.85" in fault for fault in boastful)


@pytest.mark.slow
def test_it_is_reported(cases, root, tmp_path):
    results = from_json(Results, read_records(root / "reports/results.json", "results", ""))
    results.cases += cases
    results.schemes, pages = [about_scheme(KAHAN)], Pages(tmp_path, results.provenance)
    convergence_pages.write(pages, results)
    index_page.write(pages, results, [], with_mutants=False)
    assert "[Kahan](convergence-Kahan.md)" in (tmp_path / "README.md").read_text(encoding="utf-8")
    page = (tmp_path / "convergence-Kahan.md").read_text(encoding="utf-8")
    assert page.count("| pass") == sum(case.study in ("convergence", "small steps") for case in cases)
    assert (tmp_path / "figures/convergence-Kahan.png").exists()


@pytest.mark.slow
def test_the_manuals_steps_put_it_under_the_gate(cases, root, tmp_path):
    schemes = copy_packages(tmp_path) / "invariant_schemes/_schemes"
    shutil.copy(SOURCE, schemes)
    listing = (schemes / "__init__.py").read_text(encoding="utf-8").replace("from . import ", "from . import kahan, ")
    (schemes / "__init__.py").write_text(listing.replace(".SCHEMES)", ".SCHEMES, *kahan.SCHEMES)"), encoding="utf-8")
    baseline = shutil.copy(root / "reports/baseline.json", tmp_path)
    line = [sys.executable, "-P", "-c", GATE_ON_KAHAN, "gate", "--update", "--baseline", baseline]
    subprocess.run(line, env=variables_with_library(tmp_path, {"INVARIANT_SCHEMES_PLAIN": "1"}), check=True)
    assert {case.key for case in cases} <= {accepted.case.key for accepted in read_baseline(Path(baseline)).accepted}


def test_a_mistyped_symmetry_is_refused():
    with pytest.raises(ValueError, match="'Sly' is not one of"):
        replace(KAHAN, symmetry="Sly")
