"""With a real translator, in a language that only puts marks round each text."""

import runpy
import struct
from xml.etree import ElementTree

import pytest
from occumap.core.spec import catalogue
from occumap.processing import translation
from occumap.processing.algorithm import SpecAlgorithm
from qgis.core import QgsApplication, QgsProcessingException

from checkout import ROOT

TOOL = runpy.run_path(str(ROOT / "tools/translations.py"))
MAGIC = bytes.fromhex("3cb86418caef9c95cd211cbf60a1bddd")


def elf_hash(data):
    value = 0
    for byte in data:
        value = (value << 4) + byte
        value = (value ^ ((value & 0xF0000000) >> 24)) & 0x0FFFFFFF
    return value or 1


def block(tag, data):
    return struct.pack(">BI", tag, len(data)) + data


def released(translations):
    """A .qm file, as lrelease writes it. QGIS is installed without that program."""
    hashes = []
    messages = b""
    for source, text in translations.items():
        hashes.append((elf_hash(source.encode()), len(messages)))
        messages += block(3, text.encode("utf-16-be")) + block(6, source.encode())
        messages += block(7, b"OccuMap") + b"\x01"
    index = b"".join(struct.pack(">II", *entry) for entry in sorted(hashes))
    return MAGIC + block(0x42, index) + block(0x69, messages)


@pytest.fixture
def marked(run, tmp_path, monkeypatch):
    language = QgsApplication.locale().partition("_")[0]
    texts = {text: f"«{text}»" for text in TOOL["texts"]()}
    (tmp_path / f"occumap_{language}.qm").write_bytes(released(texts))
    with monkeypatch.context() as patch:
        patch.setattr(translation, "FOLDER", tmp_path)
        translation.install_translation()
        yield
    translation.install_translation()


def test_all_that_a_dialog_shows_is_translated(marked):
    for spec in catalogue.algorithms().values():
        algorithm = SpecAlgorithm(spec).create()
        shown = [algorithm.displayName(), algorithm.group(), algorithm.tags()[0]]
        shown += algorithm.shortHelpString().splitlines()
        for definition in algorithm.parameterDefinitions():
            shown += [definition.description(), definition.help()]
            shown += definition.options() if definition.type() == "enum" else []
        shown += [output.description() for output in algorithm.outputDefinitions()]
        assert [text for text in shown if not text.endswith("»")] == []
        assert [one.name() for one in algorithm.parameterDefinitions()] == list(spec.parameters)
        assert (algorithm.name(), algorithm.groupId()) == (spec.id, spec.group.id)
        assert set(spec.tags) <= set(algorithm.tags())


def test_scripts_still_work_and_messages_have_the_translated_labels(marked, run):
    extent = "28,28.5,-26,-25.5 [EPSG:4326]"
    for shape in (1, "quarter_degree", "Quarter-degree cells"):
        assert run("occumap:lattice", EXTENT=extent, SHAPE=shape)["CELLS"] == 4
    with pytest.raises(QgsProcessingException, match="Give “«Area to cover»” or “«Extent»”"):
        run("occumap:lattice")


def test_without_a_translation_the_text_is_english(run):
    translation.install_translation()
    assert translation.tr("Occupancy covariates (ψ)") == "Occupancy covariates (ψ)"


def test_an_update_keeps_what_was_translated(tmp_path):
    path = tmp_path / "occumap_xx.ts"
    path.write_text(
        "<TS><context><name>OccuMap</name>"
        "<message><source>Report</source><translation>kept</translation></message>"
        "<message><source>Gone</source><translation>old</translation></message>"
        "</context></TS>"
    )
    TOOL["update"](path)
    once = path.read_bytes()
    TOOL["update"](path)
    assert path.read_bytes() == once
    messages = ElementTree.parse(path).iter("message")
    found = {one.findtext("source"): one.find("translation") for one in messages}
    assert (found["Report"].text, found["Report"].get("type")) == ("kept", None)
    assert (found["Gone"].text, found["Gone"].get("type")) == ("old", "vanished")
    for text in ("Advanced parameters", "animals per km²", "Camera records to density"):
        assert found[text].get("type") == "unfinished"
