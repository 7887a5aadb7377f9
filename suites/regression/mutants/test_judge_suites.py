from scheme_harness.analysis.prover import OUT_OF_TIME
from scheme_harness.judge.records import Finding, Validation, Verdict
from scheme_harness.regression.mutants import judge_suites, trials


def test_the_suites_that_catch_faults_exist(root):
    assert all((root / suite).exists() for suite in (*judge_suites.SUITES, *trials.LIBRARY_SUITES))


def test_what_counts_as_a_change():
    def change(old, new, verdict="holds", basis="sampled"):
        results = (
            Validation("", "", None, [Verdict("order 1", each, "")], [], [Finding("topic", text, basis)])
            for text, each in ((old, "holds"), (new, verdict))
        )
        return judge_suites.first_change(*(dict(judge_suites.results_of(each)) for each in results))

    assert change("the parasitic roots are 0.5", "the parasitic roots are 0.25") == "the finding “topic”"
    assert not change("with h = 0.5 it misses by 1.0e-03", "with h = 0.25 it misses by 2.1e-04")
    assert not change("yes", "no", basis=OUT_OF_TIME)
    assert change("yes", "yes", "FAILS", OUT_OF_TIME) == "the verdict on “order 1”"
