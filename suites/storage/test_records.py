from dataclasses import dataclass

import pytest

from scheme_harness.storage.records import fields_of, from_json, read_records


def test_a_record_with_tuples_is_read_as_it_was_written():
    @dataclass
    class Record:
        ends: tuple[float, str]
        steps: tuple[int, ...]

    record = Record((0.5, "a"), (1, 2, 3))
    assert from_json(Record, fields_of(record)) == record


@pytest.mark.parametrize("kind", ["baseline", "results", "mutants"])
def test_committed_files_carry_a_format_version(root, kind):
    assert read_records(root / f"reports/{kind}.json", kind, "")["format_version"] == 1
