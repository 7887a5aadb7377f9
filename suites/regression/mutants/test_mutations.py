import ast

from scheme_harness.regression.mutants.mutations import FILES, FOLDERS, PACKAGES, sample, scratch_copy, source_of

SOME_FILES = ["lattices.py", "_schemes/j.py", "analysis/prover.py"]


def test_no_file_hides_another_of_its_name():
    folders = [top / folder for name, top in PACKAGES.items() for folder in FOLDERS[name]]
    assert len(FILES) + 1 == sum(len(list(folder.rglob("*.py"))) for folder in folders)


def test_a_sample_is_seeded_and_each_fault_changes_the_code():
    def names(seed):
        return [(fault.file, fault.place, fault.name) for fault in sample(SOME_FILES, 30, seed)]

    assert names(1) == names(1) != names(2) and len(set(names(1))) == 30
    drawn = sample(SOME_FILES, 30, 1)
    assert {fault.kind for fault in drawn} == {"operator", "constant", "index"}
    for fault in drawn:
        old = ast.unparse(ast.parse(source_of(fault.file))).splitlines()
        assert compile(fault.source(), fault.file, "exec")
        assert sum(a != b for a, b in zip(old, fault.source().splitlines(), strict=True)) == 1


def test_a_copy_has_each_source_in_its_own_package():
    with scratch_copy({"_schemes/j.py": "one", "analysis/prover.py": "two"}) as copy:
        assert (copy / "invariant_schemes/_schemes/j.py").read_text() == "one"
        assert (copy / "scheme_harness/analysis/prover.py").read_text() == "two"
