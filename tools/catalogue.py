"""Write docs/algorithms.md from the algorithms' declarations. It needs no QGIS.

Usage: python3 tools/catalogue.py
"""

from __future__ import annotations

import runpy
import sys
from collections import Counter
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
PAGE = ROOT / "docs" / "algorithms.md"
if "occumap" not in sys.modules:
    runpy.run_path(str(ROOT / "start_engine.py"))["register_package"]()

from occumap.core.spec import catalogue  # noqa: E402
from occumap.core.spec.algorithm import Algorithm, ToolboxGroup  # noqa: E402
from occumap.core.spec.parameters import Bounded, Chosen, Declared, Input, Parameter  # noqa: E402

_OPENING = """# Algorithms

`make catalogue` writes this page. In QGIS, each id follows `occumap:`. A choice is given by its
number, or by the key that follows it here. Its default is in bold. Parameters and outputs that many
algorithms have are described once, under [Shared](#shared).
"""
_HEADINGS = ["| Name | Kind | Default | Meaning |", "|---|---|---|---|"]
_LEAST_SHARING = 3  # algorithms


def _options(choice: Chosen[Any]) -> str:
    defaults = choice.default if choice.several else [choice.default]
    texts = {one: f"{int(one)} `{one.key}` {one.label}" for one in choice.options}
    return "; ".join(f"**{text}**" if one in defaults else text for one, text in texts.items())


def _row(parameter: Declared) -> str:
    meaning = [f"**{parameter.label}.**", parameter.help]
    if not isinstance(parameter, Parameter):
        return f"| `{parameter.name}` | {parameter.kind} | | {' '.join(meaning)} |"
    kind = [parameter.kind]
    if parameter.several:
        kind.append("several")
    if parameter.needed:
        kind.append("needed")
    default = "" if parameter.default is None else str(parameter.default)
    if isinstance(parameter, Chosen):
        meaning.append(f"Options: {_options(parameter)}.")
        default = ""
    elif isinstance(parameter, Bounded) and default:
        default = f"{parameter.default:g}"
    cells = [f"`{parameter.name}`", ", ".join(kind), default, " ".join(meaning).replace("|", "\\|")]
    return f"| {' | '.join(cells)} |"


def _declared(spec: type[Algorithm]) -> list[Declared]:
    return [*spec.parameters.values(), *spec.values.values()]


def _is_main_input(one: Declared) -> bool:
    return isinstance(one, Parameter) and (
        one.needed or (isinstance(one, Input) and not one.advanced)
    )


def _shared_rows(specs: list[type[Algorithm]]) -> dict[str, str]:
    """The commonest row of each name, if it is common. An algorithm's main inputs stay with it."""
    rows = Counter(
        (one.name, _row(one))
        for spec in specs
        for one in _declared(spec)
        if not _is_main_input(one)
    )
    shared: dict[str, str] = {}
    for (name, row), count in rows.most_common():
        if count >= _LEAST_SHARING:
            shared.setdefault(name, row)
    return dict(sorted(shared.items()))


def _section(spec: type[Algorithm], shared: dict[str, str]) -> list[str]:
    rows = {one.name: _row(one) for one in _declared(spec)}
    own = [row for name, row in rows.items() if row != shared.get(name)]
    others = ", ".join(f"`{name}`" for name, row in rows.items() if row == shared.get(name))
    lines = ["", f"## {spec.id}", "", f"**{spec.title}.** " + "\n\n".join(spec.paragraphs())]
    lines += ["", *_HEADINGS, *own]
    if others:
        lines += ["", f"It also has the [shared](#shared) {others}."]
    return lines


def reference_page() -> str:
    specs = catalogue.toolbox()
    groups = {group: [spec for spec in specs if spec.group is group] for group in ToolboxGroup}
    lines = [_OPENING]
    for group, members in groups.items():
        links = ", ".join(f"[{spec.id}](#{spec.id})" for spec in members)
        lines.append(f"- **{group.value}:** {links}")
    shared = _shared_rows(specs)
    for members in groups.values():
        for spec in members:
            lines += _section(spec, shared)
    lines += ["", "## Shared", "", *_HEADINGS, *shared.values()]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(reference_page(), encoding="utf-8")
