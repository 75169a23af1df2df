"""Help: the README and docs/ as web pages, which assets/manual.js shows over the dashboard."""

import posixpath
import re
from collections.abc import Iterator
from html import escape
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING

from dash import html
from flask import Blueprint, Response, abort, send_from_directory

if TYPE_CHECKING:
    from markdown_it.token import Token

ROOT = Path(__file__).parent.parent
README, TUTORIAL = "README.md", "docs/tutorial.md"

_ADDRESSES = {"link_open": "href", "image": "src"}
_PAGE = """<!DOCTYPE html>
<html lang="en"><meta charset="utf-8"><title>{title} · treeorg</title>
<link rel="icon" href="{prefix}assets/favicon.ico">
<link rel="stylesheet" href="{prefix}assets/manual.css">
<body><div class="manual"><nav aria-label="Manual">{contents}</nav>
<article tabindex="-1">{text}</article></div></body></html>"""


def link(prefix: str) -> html.A:
    return html.A("Help", href=f"{prefix}help/{TUTORIAL}", id="help-link")


def blueprint(prefix: str) -> Blueprint:
    """The routes under help/. `prefix` is the dashboard's path as the browser sees it."""
    manual = Blueprint("manual", __name__)

    @manual.get("/docs/images/<name>")
    def image(name: str) -> Response:
        return send_from_directory(ROOT / "docs" / "images", name)

    @manual.get("/<path:name>")
    def page(name: str) -> str:
        titles = {README: "About treeorg"} | {each: _title(each) for each in _chapters()}
        if name not in titles:
            abort(404)
        contents = "".join(
            f'<a href="{prefix}help/{each}"{" aria-current=page" * (each == name)}>{title}</a>'
            for each, title in titles.items()
        )
        text = _as_html(name, prefix)
        return _PAGE.format(title=titles[name], prefix=prefix, contents=contents, text=text)

    return manual


def _chapters() -> list[str]:
    """In the order of the README's table."""
    table = [row for row in _read(README).splitlines() if row.startswith("|")]
    return re.findall(r"\((docs/[\w-]+\.md)\)", "".join(table))


def _read(name: str) -> str:
    return (ROOT / name).read_text(encoding="utf-8")


def _title(name: str) -> str:
    return escape(_read(name).partition("\n")[0].removeprefix("# "))


def _as_html(name: str, prefix: str) -> str:
    """Ids get a prefix and addresses start at the root, as the text moves into the dashboard."""
    from markdown_it import MarkdownIt

    markdown = MarkdownIt("commonmark").enable("table")
    tokens = markdown.parse(_read(name))
    for token, following in pairwise(tokens):
        if token.type == "heading_open":
            # GitHub's rule, so that one link serves both.
            anchor = re.sub(r"[^\w -]", "", following.content.lower()).replace(" ", "-")
            token.attrs |= {"id": f"help-{anchor}", "tabindex": "-1"}
    for token, attribute in _references(tokens):
        address = str(token.attrs[attribute])
        if "://" in address:
            token.attrs |= {"target": "_blank", "rel": "noreferrer"}
            continue
        path, _, anchor = address.partition("#")
        target = posixpath.normpath(posixpath.join(posixpath.dirname(name), path)) if path else name
        token.attrs[attribute] = f"{prefix}help/{target}" + (anchor and f"#help-{anchor}")
    return str(markdown.renderer.render(tokens, markdown.options, {}))


def _references(tokens: list["Token"]) -> Iterator[tuple["Token", str]]:
    inline = (child for token in tokens for child in token.children or ())
    return ((token, _ADDRESSES[token.type]) for token in inline if token.type in _ADDRESSES)
