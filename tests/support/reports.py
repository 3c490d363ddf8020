"""The made-up surveys of tests/faults/answers, and the sentences of a report."""

import html
import re

from checkout import ROOT


def faulty(name, detected="y"):
    folder = ROOT / "tests/faults/answers"
    return {
        "SITES": str(next(folder.glob(f"{name}_sites.*"))),
        "VISITS": str(folder / f"{name}_visits.csv"),
        "DETECTED": detected,
    }


def answer_lines(report):
    """The paragraphs and listed items of the first box."""
    box = re.search(r'<div class="answer">(.*?)</div>', report.read_text(encoding="utf-8"), re.S)
    lines = re.findall(r"<(?:p|li)>(.*?)</(?:p|li)>", re.sub("</?strong>", "", box[1]))
    return [html.unescape(line) for line in lines]


def answer_of(report):
    return " ".join(answer_lines(report))
