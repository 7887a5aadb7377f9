import pytest

from scheme_harness.regression.mutants.design_faults import FAULTS, Fault
from scheme_harness.support.errors import InputError


def test_the_faults_of_design_fit():
    assert all(compile(fault.source(), fault.file, "exec") for fault in FAULTS)


def test_a_fault_whose_text_is_gone_is_refused():
    with pytest.raises(InputError, match="design_faults"):
        Fault("lattices.py", "a fault", "no such text", "").source()
