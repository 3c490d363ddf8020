"""Files that appear whole or not at all."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .messages import InputError

# What belongs to an earlier file at the same path, and would misdescribe the new one.
_STALE_ENDINGS = (".aux.xml", ".ovr", "-wal", "-shm")


@contextmanager
def whole(destination: Path) -> Iterator[Path]:
    """A path to write to. If the block ends well, its files take the destination's place."""
    try:
        scratch = tempfile.TemporaryDirectory(prefix=".occumap-", dir=destination.absolute().parent)
    except OSError as error:
        raise InputError(f"{destination} cannot be written: {error.strerror}.") from None
    with scratch as folder:
        yield Path(folder, destination.name)
        for part in list(Path(folder).iterdir()):  # a shapefile is several
            for ending in _STALE_ENDINGS:
                destination.with_name(part.name + ending).unlink(missing_ok=True)
            os.replace(part, destination.with_name(part.name))
