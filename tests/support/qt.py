"""Ending the life of Qt objects that have no parent."""

from shiboken6 import delete


def destroy(*objects):
    """Left to the garbage collector, they could die in another thread with their timers running, which crashes Qt."""
    for each in objects:
        delete(each)
