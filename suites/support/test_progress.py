import sys

import pytest

from scheme_harness.support.progress import tracked


@pytest.mark.parametrize(("terminal", "shown"), [(True, True), (True, False), (False, True)])
def test_only_a_terminal_gets_a_bar(capsys, monkeypatch, terminal, shown):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    assert list(tracked([1, 2, 3], "[/name]", shown)) == [1, 2, 3]
    out, err = capsys.readouterr()
    assert out == "" and ("[/name]" in err if terminal and shown else err == "")
