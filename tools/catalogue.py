"""Write docs/algorithms.md from the algorithms' declarations. It needs no QGIS.

Usage: python3 tools/catalogue.py
"""

from __future__ import annotations

import runpy
import sys
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
PAGE = ROOT / "docs" / "algorithms.md"
if "occumap" not in sys.modules:
    runpy.run_path(str(ROOT / "start_engine.py"))["register_package"]()

from occumap.core.spec import catalogue  # noqa: E402
from occumap.core.spec.algorithm import Algorithm, ToolboxGroup  # noqa: E402
from occumap.core.spec.installing import InstallEngine  # noqa: E402
from occumap.core.spec.parameters import Bounded, Chosen, Parameter  # noqa: E402

_OPENING = """# Algorithms

`make catalogue` writes this page. In QGIS, each id follows `occumap:`. A choice is given by its
number, or by the key that follows it here. Its default is in bold.
"""


def _options(choice: Chosen[Any]) -> str:
    defaults = choice.default if choice.several else [choice.default]
    texts = {one: f"{int(one)} `{one.key}` {one.label}" for one in choice.options}
    return "; ".join(f"**{text}**" if one in defaults else text for one, text in texts.items())


def _row(parameter: Parameter[Any]) -> str:
    kind = [parameter.kind]
    if parameter.several:
        kind.append("several")
    if parameter.needed:
        kind.append("needed")
    meaning = [parameter.label, parameter.help]
    default = "" if parameter.default is None else str(parameter.default)
    if isinstance(parameter, Chosen):
        meaning.insert(1, _options(parameter))
        default = ""
    elif isinstance(parameter, Bounded) and default:
        default = f"{parameter.default:g}"
    cells = [f"`{parameter.name}`", ", ".join(kind), default, ". ".join(filter(None, meaning))]
    return f"| {' | '.join(cells)} |"


def _section(spec: type[Algorithm]) -> list[str]:
    return [
        "",
        f"## {spec.id}",
        "",
        f"**{spec.title}.** " + "\n\n".join(spec.paragraphs()),
        "",
        "| Name | Kind | Default | Meaning |",
        "|---|---|---|---|",
        *map(_row, spec.parameters.values()),
        *(f"| `{name}` | {value.kind} | | {value.label} |" for name, value in spec.values.items()),
    ]


def reference_page() -> str:
    specs: list[type[Algorithm]] = [*catalogue.algorithms().values(), InstallEngine]
    groups = {group: [spec for spec in specs if spec.group is group] for group in ToolboxGroup}
    lines = [_OPENING]
    for group, members in groups.items():
        links = ", ".join(f"[{spec.id}](#{spec.id})" for spec in members)
        lines.append(f"- **{group.value}:** {links}")
    for members in groups.values():
        for spec in members:
            lines += _section(spec)
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(reference_page(), encoding="utf-8")
