"""The deployments and records in a Camtrap DP package of any version, or from Wildlife Insights."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ..messages import Feedback, InputError, first_few
from ..tables.files import Readable, Source, beside, files_within, stem_of, suffix_of
from ..tables.layer import Layer, Spelling, stacked
from ..tables.ledger import Ledger
from ..tables.read import read_table
from ..tables.text_files import whole_text
from ..tables.values import texts
from .account import Account

_DESCRIPTOR = "datapackage.json"
# Camtrap DP 0.6 splits the observations, and leaves their deployments and times to the media.
_SPLIT = {"event-observations": "eventID", "media-observations": "mediaID"}


def _listed_files(descriptor: Readable, feedback: Feedback) -> dict[str, list[Readable]]:
    """By the name of the resource. A table may come in several files."""
    try:
        resources = json.loads(whole_text(descriptor, None, feedback))["resources"]
        listed = {resource["name"]: resource.get("path") for resource in resources}
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"“{descriptor.name}” is not a Camtrap DP descriptor ({error}).") from None
    wanted = [
        "deployments",
        *(["observations"] if "observations" in listed else [*_SPLIT, "media"]),
    ]
    return {
        name: [beside(descriptor, one) for one in (path if isinstance(path, list) else [path])]
        for name, path in listed.items()
        if name in wanted
    }


def _found_files(files: list[Readable]) -> dict[str, list[Readable]]:
    """By their names, where there is no descriptor. Wildlife Insights numbers its tables."""
    found: dict[str, list[Readable]] = {}
    for file in files:
        if suffix_of(file) == ".csv":
            found.setdefault(re.sub(r"[_\d]+$", "", stem_of(file).lower()), []).append(file)
    records = next((name for name in ("observations", "images", "sequences") if name in found), "")
    if records:
        found["observations"] = found[records]
    return found


def _package_files(path: Path, feedback: Feedback) -> dict[str, list[Readable]]:
    if not path.exists():
        raise InputError(f"There is no package {path}.")
    if suffix_of(path) == ".json":
        return _listed_files(path, feedback)
    files = files_within(path.parent if suffix_of(path) == ".csv" else path)
    descriptors = [file for file in files if stem_of(file) + suffix_of(file) == _DESCRIPTOR]
    return _listed_files(descriptors[0], feedback) if descriptors else _found_files(files)


def _with_media(observations: Layer, media: Layer, key: str) -> Layer:
    """An event lasts from its first picture to its last."""
    media.ledger.use([key, "deploymentID", "timestamp"], "the records' deployments and times")
    wanted = ("deploymentID", "timestamp", "eventID", "mediaID")
    frame = pd.DataFrame({name: texts(media, name) for name in wanted})
    by_key = frame.sort_values("timestamp").groupby(frame[key].rename(None))
    first = by_key.first().reindex(texts(observations, key))
    last = by_key.last().reindex(texts(observations, key))
    known = first.deploymentID.notna().to_numpy()
    new = {
        "deploymentID": first.deploymentID.to_numpy(object),
        "eventID": first.eventID.to_numpy(object),
        "eventStart": first.timestamp.to_numpy(object),
        "eventEnd": last.timestamp.to_numpy(object),
        "observationLevel": np.full(len(observations), key.removesuffix("ID"), object),
    }
    joined = replace(observations, columns=observations.columns | new)
    return joined.without(~known, "of media that the package does not list", "")


def read_package(
    path: Path, spelling: Spelling, feedback: Feedback, account: Account
) -> tuple[Layer, Layer]:
    """The deployments and the records, which are yet to be entered in the account."""
    files = _package_files(path, feedback)

    def table(name: str) -> Layer:
        if name not in files:
            raise InputError(
                f"“{path.name}” has no table of {name}, only {first_few(files) or 'other files'}. "
                "PACKAGE is for Camtrap DP and Wildlife Insights; give other tables as STATIONS "
                "and RECORDS."
            )
        sources = [(file, Source(str(path), stem_of(file))) for file in files[name]]
        return stacked([read_table(*source, spelling, feedback) for source in sources])

    deployments = table("deployments")
    if "observations" in files or not set(_SPLIT) & set(files):
        return deployments, table("observations")
    media = account.enter(table("media"))
    parts = [_with_media(table(name), media, key) for name, key in _SPLIT.items() if name in files]
    return deployments, replace(stacked(parts), name="observations", ledger=Ledger())
