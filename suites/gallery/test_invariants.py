import tomllib

import pytest

from scheme_harness.regression.gallery import FOLDER, gallery_invariants, gallery_paths, invariant_paths
from scheme_harness.report.gallery_page import _invariants

# The paper's limits: on steps of any ratios, and on a uniform lattice.
LIMITS = {
    "H5": ("h1*h5/(h2*h4)*(H5 + W)", "H5"),
    "L3": ("J3", "J3"),
    "L4": ("J4", "J4"),
    "L5": ("J5 + W*J3^2", "J5"),
    "M3": ("K3", "K3"),
    "M4": ("K4", "K4"),
    "M5": ("K5 - Wx*K3^2", "K5 - 2*K3^2"),
}


@pytest.mark.slow
def test_the_papers_invariants_have_their_limits(monkeypatch):
    monkeypatch.setattr("scheme_harness.regression.gallery.TIME_LIMIT", 120)
    found = gallery_invariants()
    assert {each.name: (each.profile["limit"], each.profile["limit_if_uniform"]) for each in found} == LIMITS
    assert all(each.holds and each.profile["order_if_uniform"] == 2 for each in found)
    assert [each.name for each in found if each.profile["depends_on_lattice"]] == ["H5", "L5", "M5"]
    assert r"K5 - Wx\*K3^2" in "".join(_invariants(found))


def test_they_are_packaged_and_are_not_among_the_schemes(root):
    setup = tomllib.loads((root / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["setuptools"]
    packaged = {path for pattern in setup["package-data"]["scheme_harness"] for path in FOLDER.parent.glob(pattern)}
    assert len(invariant_paths()) == len(LIMITS) and {*invariant_paths()} <= packaged - {*gallery_paths()}
