import json

from scheme_harness.benchmarks.timing import SchemeTime
from scheme_harness.storage.benchmark_json import read_benchmark_json


def test_pytest_benchmark_json_is_read(tmp_path):
    about = {"scheme": "J3", "compiled": True, "steps": 10}
    entries = [{"group": "schemes", "extra_info": about, "stats": {"min": 0.5}}, {"group": "other"}]
    (tmp_path / "b.json").write_text(json.dumps({"benchmarks": entries}))
    assert read_benchmark_json(tmp_path / "b.json") == [SchemeTime(**about, seconds=0.5)]
