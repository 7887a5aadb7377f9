from scheme_harness import march


def test_a_run_ends_where_its_lattice_stands_still():
    """Past x = 1/2 the steps are exactly 0."""
    problem = {"equation": "y' = -y", "span": [0, 1], "initial": [1]}
    run = march(scheme="y1 = y0*(1 - h)", lattice="x2 - x1 = if(x1 < 0.5, x1 - x0, 0)", h=0.125, **problem)
    assert run.x[-1] == 0.5 and "stopped advancing" in run.message
