"""What the native part asks of the interpreter."""

import sys


def pause() -> None:
    """Does nothing. On entering any function, Python handles signals and lets other threads run."""


def current_greenlet() -> int:
    """A number for the running greenlet, which is 0 for a thread's first one, or if there are none."""
    getcurrent = getattr(sys.modules.get("greenlet"), "getcurrent", None)
    return id(getcurrent()) if getcurrent and getcurrent().parent is not None else 0
