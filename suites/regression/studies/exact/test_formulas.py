import inspect

from invariant_schemes import SCHEMES, invariants, lattices, printed
from scheme_harness.regression.studies import exact


def test_every_public_formula_has_a_case_in_the_gate():
    names = {check.name for check in exact.checks(SCHEMES)}
    for module in (invariants, lattices):
        own = [name for name, f in inspect.getmembers(module, inspect.isfunction) if f.__module__ == module.__name__]
        assert {f"{module.__name__.partition('.')[2]}.{name}" for name in own if name[0] != "_"} <= names
    assert sorted(printed.__all__) == ["march", "next_value", "residual"]
    assert {"the printed march", "printed.next_value", "the residual"} <= names
