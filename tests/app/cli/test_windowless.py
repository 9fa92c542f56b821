import sys

import pytest

from app.cli import windowless


@pytest.mark.parametrize(("protocol", "status"), [("grasp", 0), ("no-such-protocol", 2)])
def test_without_a_console_a_refusal_is_shown_in_a_box(monkeypatch, protocol, status):
    shown = []
    monkeypatch.setattr(windowless, "show_message", shown.append)
    monkeypatch.setattr(sys, "argv", ["reachloop", "protocol", protocol])
    assert windowless.main() == status
    assert [protocol in sentence for sentence in shown] == [True] * bool(status)
