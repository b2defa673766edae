"""What tests ask of the operating system, and the marks for those that Windows cannot run."""

import os
import shutil
import signal
import sys

import pytest

IS_WINDOWS = sys.platform == "win32"


def windows_lacks(what):
    return pytest.mark.skipif(IS_WINDOWS, reason=f"Windows has no {what}")


needs_pty = windows_lacks("openpty")
needs_fifo = windows_lacks("mkfifo")
needs_signals = windows_lacks("POSIX signals")
needs_size_cap = windows_lacks("cap on the size of a file")
needs_permissions = windows_lacks("POSIX permissions")
needs_shell = windows_lacks("POSIX shell")
needs_git = pytest.mark.skipif(not shutil.which("git"), reason="git is not on PATH")

# Options for a process. A test run in the background inherits an ignored SIGINT.
INTERRUPTIBLE = (
    {} if IS_WINDOWS else {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
)


def capped(**limits):
    """Options for a process with these limits, such as CPU=20. On Windows it runs without them."""
    if IS_WINDOWS:
        return {}
    import resource

    def cap():
        for name, limit in limits.items():
            resource.setrlimit(getattr(resource, f"RLIMIT_{name}"), (limit, limit))

    return {"preexec_fn": cap}


def symlink(target, path):
    """Make a symbolic link, or skip the test where that cannot be done."""
    try:
        os.symlink(target, path)
    except OSError as error:
        if getattr(error, "winerror", None) != 1314:  # the privilege is not held
            raise
    if IS_WINDOWS and not os.path.islink(path):
        pytest.skip("Wine makes no symbolic links, and Windows only with a privilege")
