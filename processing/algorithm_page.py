"""The body of an algorithm's help page: what it does, and each parameter as its dialog has it."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape

from ..core.spec.algorithm import Algorithm
from ..core.spec.outputs import Output
from ..core.spec.parameters import Chosen, Declared, Flag, Parameter
from .translation import tr


def _shown(text: str) -> str:
    return escape(tr(text))


def _options(choice: Chosen[object]) -> str:
    defaults = choice.default if choice.several else [choice.default]
    items = []
    for option in choice.options:
        label = _shown(option.label)
        if option in defaults:
            label = f"<b>{label}</b> ({escape(tr('default'))})"
        items.append(f"<li>{label} <code>{option.key}</code></li>")
    return f'<ol start="0">{"".join(items)}</ol>'


def _default(one: Declared) -> str:
    if isinstance(one, Chosen):
        return _options(one)
    if not isinstance(one, Parameter):
        return ""
    if one.needed:
        return f"<b>{escape(tr('Needed.'))}</b>"
    if isinstance(one, Flag):
        return escape(tr("Ticked by default.") if one.default else tr("Not ticked by default."))
    if one.default is None:
        return ""
    value = f"{one.default:g}" if isinstance(one.default, float) else str(one.default)
    return escape(f"{tr('Default')}: {value}.")


def _row(one: Declared) -> str:
    names = f"<b>{_shown(one.label)}</b><br><code>{one.name}</code>"
    return f'<tr id="{one.name}"><td>{names}</td><td>{_shown(one.help)} {_default(one)}</td></tr>'


def _section(heading: str, declared: Sequence[Declared]) -> str:
    if not declared:
        return ""
    rows = "\n".join(map(_row, declared))
    return f'<h2>{escape(heading)}</h2>\n<table class="parameters">\n{rows}\n</table>'


def algorithm_page(spec: type[Algorithm], links: dict[str, str]) -> str:
    """`links` has the titles of the manual's pages on it, by their addresses."""
    files = [one for one in spec.parameters.values() if isinstance(one, Output)]
    inputs = [one for one in spec.parameters.values() if not isinstance(one, Output)]
    pages = ", ".join(f'<a href="{page}">{escape(title)}</a>' for page, title in links.items())
    parts = [
        f"<h1>{_shown(spec.title)}</h1>",
        *(f"<p>{_shown(paragraph)}</p>" for paragraph in spec.paragraphs()),
        f"<p>{escape(tr('In the manual'))}: {pages}.</p>",
        f"<p>{escape(tr('In scripts'))}: <code>occumap:{spec.id}</code>. ",
        escape(tr("Scripts and the manual name each parameter by the id under its label.")),
        "</p>",
        _section(tr("Parameters"), [one for one in inputs if not one.advanced]),
        _section(tr("Outputs"), files),
        _section(tr("Advanced parameters"), [one for one in inputs if one.advanced]),
        _section(tr("Values for models and scripts"), list(spec.values.values())),
    ]
    return "\n".join(parts)
