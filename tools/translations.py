"""Write a language's Qt Linguist file from the declarations and the calls of `tr`.

Usage: python3 tools/translations.py [LOCALE…]

Every file in resources/i18n is brought up to date too, and keeps its translations.
"""

from __future__ import annotations

import ast
import runpy
import sys
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

ROOT = Path(__file__).resolve().parents[1]
FOLDER = ROOT / "resources" / "i18n"
if "occumap" not in sys.modules:
    runpy.run_path(str(ROOT / "start_engine.py"))["register_package"]()

from occumap.core.spec import catalogue, quantities  # noqa: E402
from occumap.core.spec.parameters import Chosen, Parameter  # noqa: E402


def _of_algorithms() -> Iterator[str]:
    for spec in catalogue.toolbox():
        yield from (spec.title, spec.group.value, *spec.paragraphs(), *spec.tags)
        for one in (*spec.parameters.values(), *spec.values.values()):
            yield from (one.label, one.help)
            if isinstance(one, Parameter):
                yield one.short_label
            if isinstance(one, Chosen):
                yield from (option.label for option in one.options)


def _of_maps() -> Iterator[str]:
    for quantity in vars(quantities).values():
        if isinstance(quantity, quantities.Quantity):
            for one in (quantity, quantity.uncertainty):
                yield from (one.name, one.unit)
    yield quantities.CERTAINTY_NAME
    yield from (one.label for one in quantities.CERTAINTY_CLASSES)


def _of_workflows() -> Iterator[str]:
    for path in sorted(ROOT.glob("resources/workflows/*.model3")):
        for name in ElementTree.parse(path).iterfind("Option[@name='model_name']"):
            yield name.attrib["value"]


def _of_calls() -> Iterator[str]:
    for path in sorted([*ROOT.glob("plugin/**/*.py"), *ROOT.glob("processing/**/*.py")]):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and ast.unparse(node.func) == "tr":
                yield from (str(one.value) for one in node.args if isinstance(one, ast.Constant))


def texts() -> list[str]:
    """All that can be translated, each once."""
    found = [*_of_algorithms(), *_of_maps(), *_of_workflows(), *_of_calls()]
    return [text for text in dict.fromkeys(found) if text]


def _untranslated(text: str) -> ElementTree.Element:
    message = ElementTree.Element("message")
    ElementTree.SubElement(message, "source").text = text
    ElementTree.SubElement(message, "translation", type="unfinished")
    return message


def update(path: Path) -> None:
    """A translation whose text has gone is kept as vanished, for Linguist to suggest."""
    old = ElementTree.parse(path).iter("message") if path.exists() else ()
    messages = {message.findtext("source"): message for message in old}
    root = ElementTree.Element("TS", version="2.1", language=path.stem.removeprefix("occumap_"))
    context = ElementTree.SubElement(root, "context")
    ElementTree.SubElement(context, "name").text = "OccuMap"
    for text in texts():
        message = messages.pop(text, _untranslated(text))
        for returned in message.findall("translation[@type='vanished']"):
            returned.set("type", "unfinished")
        context.append(message)
    for message in messages.values():
        translation = message.find("translation")
        if translation is not None and translation.text:
            translation.set("type", "vanished")
            context.append(message)
    ElementTree.indent(root)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(ElementTree.tostring(root, "utf-8", xml_declaration=True) + b"\n")


if __name__ == "__main__":
    paths = {*FOLDER.glob("*.ts"), *(FOLDER / f"occumap_{locale}.ts" for locale in sys.argv[1:])}
    if not paths:
        sys.exit("There is no translation yet. Start one, as in: make translations LOCALE=fr")
    for path in sorted(paths):
        update(path)
        print(f"Wrote {path.relative_to(ROOT)}")
