"""MARK's .inp files: `/* name */ 0101. 1 covariates;`"""

import re

import numpy as np

from .. import limits
from ..messages import Feedback, InputError
from ..tables.layer import Column, Layer, Spelling
from ..tables.read import Source
from ..tables.text_files import whole_text

_COMMENT = re.compile(r"/\*(.*?)\*/", re.S)


def read_inp(source: Source, groups: int, spelling: Spelling, feedback: Feedback) -> Layer:
    """One row per site: a history with a frequency of n becomes n sites."""
    text = whole_text(source.path, spelling.encoding, feedback)
    records: list[list[str]] = []
    lines: list[int] = []
    line = 1
    for record in re.findall(r"(?:/\*.*?\*/|[^;])*;|.+", text, re.S):
        line += record.count("\n")
        words, comments = (
            _COMMENT.sub(" ", record).replace(";", " ").split(),
            _COMMENT.findall(record),
        )
        if not words:
            continue
        counts = words[1 : 1 + groups]
        if (
            not record.endswith(";")
            or len(counts) < groups
            or not all(n.isdecimal() for n in counts)
        ):
            raise InputError(
                f"“{source.name}”, line {line}: expected a history, {groups} whole frequencies "
                f"(set GROUPS for more), any covariates, and a semicolon."
            )
        limits.check(len(lines) + sum(map(int, counts)), limits.CELLS, "sites", f"See line {line}.")
        for group, count in enumerate(counts, start=1):
            name = comments[-1].strip() if comments else ""
            records += [[name, words[0], str(group), *words[1 + groups :]]] * int(count)
            lines += [line] * int(count)
    widths = {len(record) for record in records}
    if len(widths) != 1:
        raise InputError(
            f"“{source.name}” is empty, or its lines differ in their number of covariates."
        )
    names = ["comment", "ch", "group", *(f"covariate_{k + 1}" for k in range(widths.pop() - 3))]
    columns: dict[str, Column] = dict(zip(names, np.array(records, object).T, strict=True))
    named = all(columns["comment"]) and len(set(columns["comment"])) == len(records)
    ids = columns.pop("comment") if named else np.arange(1, len(records) + 1)
    if groups == 1:
        del columns["group"]
    return Layer(
        source.name,
        {"site_id": ids} | columns,
        np.array(lines),
        spelling=spelling,
        feedback=feedback,
    )
