import pytest

from scheme_harness.support.provenance import published


@pytest.mark.parametrize(
    ("word", "shown"),
    [
        ("/home/me/out", "…/out"),
        (r"C:\Users\me\out", "…/out"),
        ("c:/Users/me/out/", "…/out"),
        (r"\\server\share\me\out", "…/out"),
        ("../../me/out", "…/out"),
        (r"..\me\out", "…/out"),
        ("a/../../me/out", "…/out"),
        ("~me/work/out", "…/out"),
        ("/home/a=b/out", "…/out"),
        (r"--out=D:\me\out", "--out=…/out"),
        ("--out=../me/..", "--out=…"),
        ("build/report", "build/report"),
        ("--against=HEAD~2", "--against=HEAD~2"),
    ],
)
def test_a_published_command_names_no_outer_folder(word, shown):
    assert published(word) == shown
