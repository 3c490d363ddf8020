"""Neighbours as a GAL file, in UTF-8 on every system."""

import re
from pathlib import Path

from scipy import sparse

from ..messages import Feedback, InputError, counted, first_few
from ..storage.whole_files import write_file
from ..tables.ids import Ids


def write_gal(matrix: sparse.csr_array, ids: Ids, path: Path, feedback: Feedback) -> None:
    names = [re.sub(r"\s", "_", name) for name in ids.values]
    changed = [old for old, new in zip(ids.values, names, strict=True) if old != new]
    if len(set(names)) < len(names):
        raise InputError(
            f"A GAL file cannot hold spaces, and without them some ids are the same: "
            f"{first_few(changed)}. Name another field as SITE_ID, or skip MATRIX."
        )
    if changed:
        feedback.warn(
            f"A GAL file cannot hold spaces, so it has underscores in "
            f"{counted(len(changed), 'id')}: {first_few(changed)}."
        )
    rows = zip(names, matrix.indptr[:-1], matrix.indptr[1:], strict=True)
    neighbours = {name: [names[k] for k in matrix.indices[a:b]] for name, a, b in rows}
    lines = [str(len(names))]
    for name, own in neighbours.items():
        lines += [f"{name} {len(own)}", " ".join(own)]
    write_file(path, "".join(f"{line}\n" for line in lines).encode())
