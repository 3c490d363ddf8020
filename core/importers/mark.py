"""MARK's .inp files: `/* name */ 0101. 1 covariates;`"""

import re
from dataclasses import replace

import numpy as np

from ..arrays import Integers
from ..messages import Feedback, InputError
from ..tables.files import Source
from ..tables.layer import Column, Layer, Spelling
from ..tables.ledger import Role
from ..tables.text_files import whole_text
from .wide_rows import with_frequencies

_COMMENT = re.compile(r"/\*(.*?)\*/", re.S)


def _records(source: Source, text: str) -> tuple[list[int], list[str], list[list[str]]]:
    """Each one's line, its name from a comment on that line, and its words."""
    lines: list[int] = []
    names: list[str] = []
    records: list[list[str]] = []
    line = 1
    # A comment after the semicolon belongs to the history before it.
    for record in re.findall(
        r"(?:/\*.*?\*/|[^;])*;(?:[ \t]*/\*[^\n]*?\*/(?=[ \t]*(?:\n|$)))?|.+", text, re.S
    ):
        line += record.count("\n")
        plain = _COMMENT.sub(" ", record)
        words = plain.replace(";", " ").split()
        words[1:] = [re.sub(r"^(\d+)\.0*$", r"\1", word) for word in words[1:]]
        if not words:
            continue
        if ";" not in plain or len(words) < 2 or not words[1].isdecimal():
            raise InputError(
                f"“{source.name}”, line {line}: expected a history, a whole frequency for each "
                "group, any covariates, and a semicolon."
            )
        if records and len(words) != len(records[0]):
            raise InputError(
                f"“{source.name}”, line {line} has {len(words)} entries, where the first history "
                f"has {len(records[0])}."
            )
        comments = _COMMENT.findall(record)
        lines.append(line)
        names.append(comments[-1].strip() if comments else "")
        records.append(words)
    if not records:
        raise InputError(f"“{source.name}” is empty.")
    return lines, names, records


def _frequencies(
    source: Source, words: np.ndarray, stated: int | None, feedback: Feedback
) -> Integers:
    """(lines, groups). Without GROUPS, there are as many as it takes to give every line a site."""
    whole = [all(word.isdecimal() and len(word) < 10 for word in column) for column in words.T]
    counts = words[:, : [*whole, False].index(False)].astype(int)
    if (stated or 1) > counts.shape[1]:
        raise InputError(
            f"“{source.name}” does not have {stated or 1} whole frequencies after every history. "
            "Check GROUPS."
        )
    filled = (np.cumsum(counts, axis=1) > 0).all(axis=0)
    needed = int(np.argmax(filled)) + 1
    groups = stated or needed
    if groups < needed:
        feedback.warn_left_out(
            f"“{source.name}” has lines that stand for no site, and are left out. It seems to have "
            f"{needed} groups, but GROUPS is {groups}."
        )
    if stated is None and groups < counts.shape[1] and (counts[:, :groups].sum(axis=1) != 1).any():
        raise InputError(
            f"“{source.name}”: number {groups + 1} after each history could be a covariate, or "
            "the frequency in another group. Set GROUPS to the number of groups."
        )
    if stated is None and groups > 1:
        feedback.note(f"“{source.name}” is read as {groups} groups. If it is not, set GROUPS.")
    return counts[:, :groups]


def read_inp(
    source: Source, groups: int | None, spelling: Spelling, feedback: Feedback
) -> tuple[Layer, Layer]:
    """With a row for each line; and with a row for each site."""
    lines, names, records = _records(source, whole_text(source.path, spelling.encoding, feedback))
    words = np.array(records, object)
    counts = _frequencies(source, words[:, 1:], groups, feedback)
    groups = counts.shape[1]
    columns: dict[str, Column] = {"ch": words[:, 0]}
    columns |= {f"covariate_{k}": own for k, own in enumerate(words[:, 1 + groups :].T, start=1)}
    if any(names):
        columns["comment"] = np.array(names, object)
    table = Layer(source.name, columns, np.array(lines), spelling=spelling, feedback=feedback)
    table.ledger.leave_out((counts.sum(axis=1) == 0).sum(), "with a frequency of 0")

    by_group = table.take(np.repeat(np.arange(len(table)), groups))
    if groups > 1:
        by_group.columns["group"] = np.tile(np.arange(1, groups + 1), len(table))
    sites = with_frequencies(by_group.take(counts.ravel() > 0), counts[counts > 0])
    ids = np.arange(1, len(sites) + 1)
    if all(names) and len(set(sites.columns["comment"])) == len(sites):
        table.ledger.use(["comment"], Role.SITE)
        ids = sites.columns.pop("comment")
    return table, replace(sites, columns={"site_id": ids} | sites.columns)
