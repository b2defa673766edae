"""Writing a file so that it appears whole or not at all."""

import io
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from typing import BinaryIO

from fslp.errors import Error, blame
from fslp.platform import create_new, open_output


@contextmanager
def atomic_output(
    path: str | os.PathLike[str], *, force: bool = False, mode: int = 0o666
) -> Iterator[BinaryIO]:
    """Yield a file that takes the name `path` only if the block ends well. "-" is standard output.

    An existing file is replaced only with `force`. A device or a named pipe is written in place.
    `mode` gives the permissions, less the umask.
    """
    name = os.fspath(path)
    if name == "-":
        with blame("standard output"), _standard_output() as stream:
            yield stream
            stream.flush()
        return
    with blame(name):
        if os.path.exists(name) and not stat.S_ISREG(os.stat(name).st_mode):
            with open(name, "wb") as file:
                yield file
            return
        taken = Error("the file exists; use -f to overwrite it")
        if os.path.lexists(name) and not force:
            raise taken
        target = os.path.realpath(name)
        temporary = os.path.join(os.path.dirname(target), f".fslp-{os.urandom(6).hex()}.tmp")
        try:
            with open(create_new(temporary, mode), "wb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            if force:
                os.replace(temporary, target)
            elif not _rename_if_free(temporary, target):
                raise taken
        finally:
            with suppress(FileNotFoundError):
                os.unlink(temporary)


def _standard_output() -> AbstractContextManager[BinaryIO]:
    """With a buffer of its own, so that what could not be written does not fail again at exit."""
    sys.stdout.flush()
    try:
        return open_output(sys.stdout.fileno())
    except io.UnsupportedOperation:  # redirected into memory
        return nullcontext(sys.stdout.buffer)


def _rename_if_free(temporary: str, target: str) -> bool:
    try:
        # Unlike a rename, this cannot replace a file that has just appeared.
        os.link(temporary, target)
    except OSError:
        if os.path.lexists(target):
            return False
        os.rename(temporary, target)  # the file system has no hard links
    return True
