"""The library's twelve residuals, typed as scheme files, have their orders proved within the default time limit."""

from pathlib import Path

import pytest

from invariant_schemes import SCHEMES
from scheme_harness.inputs.scheme_files import read_scheme_file
from scheme_harness.judge.properties import claim_readers
from scheme_harness.judge.records import PROVED, SAMPLED, TIME_LIMIT, Effort
from scheme_harness.judge.validation import validate

FOLDER = Path(__file__).parent / "library_residuals"


def test_each_scheme_of_the_library_has_a_file():
    assert {path.stem for path in FOLDER.glob("*.toml")} == {scheme.name for scheme in SCHEMES}


@pytest.mark.slow
@pytest.mark.parametrize("name", [scheme.name for scheme in SCHEMES])
def test_its_claims_hold_and_its_order_is_proved(name):
    file = read_scheme_file(FOLDER / f"{name}.toml", claim_readers())
    found = validate(file, (), Effort(TIME_LIMIT, extras=False, progress=False))
    order = found.claims[1]
    assert found.holds
    # R = S is exact. It has no truncation term, and no finite part of a series proves that.
    assert (order.claim, order.basis) == (("exact", SAMPLED) if name == "R=S" else ("order 2", PROVED))
