"""Made-up files for the readers: those of tests/faults, and ones written by a test."""

import csv
import gzip
import zipfile

from checkout import ROOT


def fault(name):
    return str(ROOT / "tests/faults" / name)


def written(folder, name, text):
    (folder / name).write_text(text, encoding="utf-8")
    return str(folder / name)


def zipped(path, **files):
    """A name's last underscore stands for its dot."""
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in files.items():
            archive.writestr("download/" + ".".join(name.rsplit("_", 1)), text)
    return str(path)


def _as_stored(cell):
    """Numbers are stored as numbers, as a spreadsheet would store them."""
    return (
        int(cell) if isinstance(cell, str) and cell.isdecimal() and cell == str(int(cell)) else cell
    )


def saved_rows(folder, stem, rows, form):
    """In the format that `form` names: a suffix, or `semicolons` or `spaces`."""
    path = folder / f"{stem}.{ {'semicolons': 'csv', 'spaces': 'txt'}.get(form, form) }"
    if form == "xlsx":
        import openpyxl

        book = openpyxl.Workbook()
        for row in rows:
            book.active.append([_as_stored(cell) for cell in row])
        book.save(path)
    elif form == "xls":
        import xlwt

        book = xlwt.Workbook()
        sheet = book.add_sheet("survey")
        for k, row in enumerate(rows):
            for column, cell in enumerate(row):
                sheet.write(k, column, _as_stored(cell))
        book.save(path)
    else:
        delimiter = {"semicolons": ";", "tsv": "\t", "spaces": " "}.get(form, ",")
        with (gzip.open if form.endswith("gz") else open)(path, "wt", newline="") as file:
            csv.writer(file, delimiter=delimiter).writerows(rows)
    return str(path)
