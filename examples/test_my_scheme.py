from my_scheme import cross_ratio

from scheme_harness import check_scheme


def test_my_scheme():
    check_scheme(cross_ratio)
