"""The made-up surveys of tests/faults/answers, and the sentences of a report."""

import base64
import html
import io
import re
import zipfile

import pandas as pd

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


def tone_of(report):
    """Of the first box."""
    return re.search(r'<section class="(\w+)">', report.read_text(encoding="utf-8"))[1]


def command_in(report):
    return html.unescape(
        re.search(r"<pre>(.*?)</pre>", report.read_text(encoding="utf-8"), re.S)[1]
    )


def downloads_of(report):
    """The bytes of each file that the report offers, by its name. Zips are unpacked."""
    links = re.findall(r'download="(.*?)" href="data:.*?;base64,(.*?)"', report.read_text("utf-8"))
    files = {}
    for name, text in links:
        content = base64.b64decode(text)
        if name.endswith(".zip"):
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                (name,) = archive.namelist()
                content = archive.read(name)
        assert name not in files
        files[name] = content
    return files


def numbers_of(report, ending):
    (content,) = [text for name, text in downloads_of(report).items() if name.endswith(ending)]
    return pd.read_csv(io.BytesIO(content))
