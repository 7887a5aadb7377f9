import re
import tomllib


def test_tox_pins_the_lowest_version_of_every_dependency(root):
    project = tomllib.loads((root / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = project["optional-dependencies"]
    declared = {each.replace(">=", "==") for each in (*project["dependencies"], *extras["fast"], *extras["test"])}
    assert set(re.findall(r"^ +(\S+==\S+)$", (root / "tox.ini").read_text(encoding="utf-8"), re.MULTILINE)) == declared
