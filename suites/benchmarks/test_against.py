import pytest

from scheme_harness.benchmarks import against
from scheme_harness.regression.mutants.mutations import copy_packages
from scheme_harness.support.errors import InputError


@pytest.mark.parametrize(
    ("new", "verdict"),
    [
        ([1.01, 0.99, 1, 1.02, 0.98, 1, 3], "same"),
        ([1.5, 1.52, 1.48, 1.5, 1.6, 1.45, 1], "SLOWER"),
        ([0.6, 1.9, 1.3, 0.8, 1.4, 2.2, 1], "noisy"),
        ([0.5] * 7, "faster"),
    ],
)
def test_a_slowdown_must_exceed_the_noise(new, verdict):
    assert against.compare_times("", [1] * 7, new).verdict == verdict


@pytest.mark.slow
def test_against_times_the_other_version(command, commit, tmp_path, monkeypatch):
    """The old version has one scheme only, so the cases compared show that it was the one timed."""
    copy_packages(tmp_path)
    with (tmp_path / "invariant_schemes/_schemes/__init__.py").open("a") as file:
        file.write("\nSCHEMES = SCHEMES[:1]\n")
    commit(tmp_path)
    monkeypatch.chdir(tmp_path / "invariant_schemes/_schemes")
    monkeypatch.setenv("INVARIANT_SCHEMES_PLAIN", "1")
    monkeypatch.setattr(against, "ROUNDS", 2)
    assert sorted(row.case for row in against.compare_with("HEAD")) == ["J3, fixed step", "J3, to a tolerance"]
    with pytest.raises(InputError, match="no commit"):
        against.compare_with("no-such-ref")
