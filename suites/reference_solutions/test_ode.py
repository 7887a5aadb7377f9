from reference_solutions.catalogue import by_name
from reference_solutions.expressions import precise
from reference_solutions.ode import as_ode, first_order_form


def test_the_first_order_form_has_an_unknown_for_each_entry_of_the_jet(ode):
    system = first_order_form(ode("x - 3*y + 5*y'", 1, 2, 7))
    values = dict(zip(system.variables, [1, 2, 7], strict=True))
    assert (system.orders, system.float_initial()) == ([1, 1], [2, 7])
    assert [precise(each, **values) for each in system.right_sides] == [7, 30]


def test_a_problem_as_an_ode_remembers_its_family():
    problem = by_name("riccati-tangent")
    assert as_ode(problem).member is problem and precise(as_ode(problem).highest, y=2) == 5
