"""What all figures share. They are plain dicts, since Plotly's classes are slow to build."""

import html
from itertools import takewhile
from typing import Any

Figure = dict[str, Any]
Trace = dict[str, Any]

FONT = "Inter, system-ui, -apple-system, 'Segoe UI', Roboto, 'Helvetica Neue', Arial, sans-serif"
INK = "#2D3748"
FAINT = "#5F6B7C"
GRID = "#EDF0F4"

# Plotly offers to send a chart to its cloud, and this is patient data.
GRAPH_CONFIG: Any = {
    "showSendToCloud": False,
    "displaylogo": False,
    "displayModeBar": False,
    "showTips": False,
}


def figure(data: list[Trace], **layout: Any) -> Figure:
    shared = {
        "font": {"family": FONT, "size": 12, "color": INK},
        "paper_bgcolor": "#FFFFFF",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "showlegend": False,
        "hovermode": "closest",
        "hoverlabel": {"bgcolor": INK, "bordercolor": INK, "font": {"color": "#FFFFFF"}},
    }
    return {"data": data, "layout": shared | layout}


def bare_axis(**settings: Any) -> dict[str, Any]:
    """An axis that shows nothing and does not zoom, unless `settings` say so."""
    hidden = {"showgrid": False, "zeroline": False, "showticklabels": False, "fixedrange": True}
    return {"type": "linear", "ticks": "", **hidden, **settings}


def part_of(key: str, part: str) -> Trace:
    """Ties a trace to a folder, so that assets/highlight.js shows in it what is selected.

    A shape or an annotation is tied by having the key as its name."""
    return {"meta": {"folder": key, "part": part}}


def plain(text: str, longest: int = 60) -> str:
    """A user's text, shortened, and safe from Plotly, which would render tags in it."""
    shortened = text if len(text) <= longest else text[: longest - 1] + "…"
    return html.escape(shortened, quote=False)


def told_apart(names: list[str], longest: int) -> list[str]:
    """Names of at most `longest` letters. Those that begin alike keep the part that differs."""
    short = [name if len(name) <= longest else name[: longest - 1] + "…" for name in names]
    for clash in {text for text in short if short.count(text) > 1}:
        group = [index for index, text in enumerate(short) if text == clash]
        shared, head = _shared_letters([names[index] for index in group]), longest // 3
        if len({names[index] for index in group}) > 1 and shared > head + 2:
            tails = told_apart([names[index][shared - 1 :] for index in group], longest - head - 1)
            for index, tail in zip(group, tails, strict=True):
                short[index] = f"{names[index][:head]}…{tail}"
    return short


def _shared_letters(names: list[str]) -> int:
    alike = (len(set(letters)) == 1 for letters in zip(*names, strict=False))
    return sum(takewhile(bool, alike))


def translucent(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"
