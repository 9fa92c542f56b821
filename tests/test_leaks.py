import subprocess
import sys
import threading

from PySide6.QtWidgets import QLabel

from tests.support import leaks


def test_a_thread_a_process_and_a_widget_that_are_left_are_each_named(qapp, monkeypatch):
    monkeypatch.setattr(leaks, "GRACE_S", 0.01)
    before, done, label = leaks.running(), threading.Event(), QLabel()
    threading.Thread(target=done.wait, name="forgotten").start()
    label.show()
    with subprocess.Popen([sys.executable, "-c", "print(flush=True); input()"], stdin=-1, stdout=-1) as process:
        process.stdout.readline()
        left = leaks.left_since(before)
    done.set()
    assert left[:2] == ["thread forgotten", "widget QLabel"] and left[2].endswith("input()")
