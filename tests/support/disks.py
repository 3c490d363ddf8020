"""A disk that fills, and Windows's rule that an open file stays where it is."""

import os
import sys
from contextlib import contextmanager
from pathlib import Path
from unittest import mock


def files_in(folder):
    """With their contents; None for a folder."""
    paths = sorted(Path(folder).rglob("*"))
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() if path.is_file() else None
        for path in paths
    }


@contextmanager
def room_for(size):
    """No file of this process can grow beyond so many bytes."""
    import resource

    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, usual[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)


@contextmanager
def held_open(path):
    """On Windows it is simply open. Elsewhere, moving or deleting it is refused as it is there."""

    def refusing(act):
        def refuse(*paths, **options):
            if any(Path(one) == path for one in paths):
                raise PermissionError(13, "The file is being used by another process")
            return act(*paths, **options)

        return refuse

    if sys.platform == "win32":
        with path.open("rb"):
            yield
    else:
        acts = {name: refusing(getattr(os, name)) for name in ("replace", "rename", "unlink")}
        with mock.patch.multiple(os, **acts):
            yield
