"""What a test may not leave behind: a thread, a process, or a widget that still shows or ticks."""

import contextlib
import gc
import sys
import threading

import psutil

GRACE_S = 5.0  # for what has been told to end


def running():
    return {*threading.enumerate(), *psutil.Process().children(), *_live_widgets()}


def left_since(before):
    """Describes each leak, and ends those that can be ended, so that one test's leak fails no other."""
    threads = [thread for thread in threading.enumerate() if thread not in before and _outlasts(thread)]
    children = [child for child in psutil.Process().children() if child not in before and _is_at_work(child)]
    processes = psutil.wait_procs(children, GRACE_S)[1]
    if set(_live_widgets()) - before:
        gc.collect()
    widgets = set(_live_widgets()) - before
    leaks = [f"thread {thread.name}" for thread in threads] + [f"widget {type(each).__name__}" for each in widgets]
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            leaks.append(f"process {' '.join(process.cmdline())}")
            process.kill()
    for widget in widgets:
        widget.hide()
        widget.deleteLater()
    return leaks


def _outlasts(thread):
    if isinstance(thread, threading._DummyThread):  # a library's own, which once called into Python
        return False
    if getattr(getattr(thread, "_target", None), "__module__", None) == "multiprocessing.resource_sharer":
        return False  # on Windows it hands sockets to child processes, for the whole run
    thread.join(GRACE_S)
    return thread.is_alive()


def _is_at_work(process):
    """The resource tracker of multiprocessing serves the whole run."""
    try:
        return process.status() != psutil.STATUS_ZOMBIE and "resource_tracker" not in " ".join(process.cmdline())
    except psutil.Error:
        return False


def _live_widgets():
    if "PySide6.QtWidgets" not in sys.modules:
        return []
    from PySide6.QtCore import QEvent, QTimer
    from PySide6.QtWidgets import QApplication

    if not QApplication.instance():
        return []
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    return [
        widget
        for widget in QApplication.topLevelWidgets()
        if not widget.parent() and (widget.isVisible() or any(map(QTimer.isActive, widget.findChildren(QTimer))))
    ]
