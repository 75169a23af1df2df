"""The folders as in a file manager: each opens by itself, with its evidence and refinements."""

from dataclasses import replace
from typing import Any

from dash import Dash, Input, Output, dcc, html
from dash.development.base_component import Component

from treeorg_core.analysis.evidence import SENTENCES
from treeorg_core.analysis.stability import stability_problem
from treeorg_core.organization.settings import AXES, NOUNS, Axis
from treeorg_core.views import cautions, genes, outcomes, tables
from treeorg_core.views.folders import Folder
from treeorg_core.views.view import MOST_DESCRIBED, View
from treeorg_core.wording import counted, percent
from treeorg_core.workspace.follow_ups import stability_of, start_stability
from treeorg_core.workspace.records import RunRecord

from ..address import Address, folder_key, link, on_click, refresh, watch
from ..job_panel import cancel_button, live_progress
from ..views import CUT_KEYS, OPEN_KEYS, Views, most_folders, opening
from ..widgets import aria, data, hint, sets, small_button, text_button

_DEEPEST_INDENT = 3
_HIDDEN = "A distinct group lies within this folder. Make it a folder of its own."


def layout(view: View) -> Component:
    lists = [
        html.Div(id="samples-list"),
        html.Details(
            [html.Summary("Gene folders"), html.Div(id="features-list")],
            id="gene-folders",
            open=bool(view.selected and not view.selected_samples),
        ),
        html.Div(id="stability"),
    ]
    return html.Div([*lists, *(dcc.Store(f"{axis}-listed") for axis in AXES)], id="folder-tree")


def register(app: Dash, views: Views) -> None:
    def watching(axis: Axis) -> Input:
        return watch(app, f"{axis}-listed", CUT_KEYS[axis], OPEN_KEYS[axis])

    @app.callback(
        Output("samples-list", "children"),
        Output("stability", "children"),
        watching("samples"),
        prevent_initial_call=True,
    )
    def show_sample_folders(address: Address) -> tuple[Any, ...]:
        view = _with_stability(views, address)
        return _list(views, address, view, "samples"), _stability(views, address, view)

    @app.callback(
        Output("features-list", "children"), watching("features"), prevent_initial_call=True
    )
    def show_gene_folders(address: Address) -> list[Component | None]:
        return _list(views, address, _with_stability(views, address), "features")

    @on_click(app, "measure-stability")
    def measure(address: Address) -> None:
        start_stability(views.workspace, address["run"])
        refresh()


def splitting(view: View, folder: Folder) -> dict[str, Any] | None:
    """The attributes of a button that splits an open folder, if it can be split."""
    folders = view.folders(folder.axis)
    if folder not in folders or folder.size < 2 or len(folders) >= MOST_DESCRIBED:
        return None
    split = view.split(folder)
    first = next(filter(folder.overlaps, split.folders(folder.axis)))
    heir = data(heir=f"{folder_key(*folder.place)} {folder_key(*first.place)}")
    return sets(True, **opening(split, folder.axis)) | heir


def showing(view: View, folder: Folder) -> dict[str, Any]:
    """The attributes of a button that makes any branch an open folder, and selects it."""
    selection = {"folder": folder_key(*folder.place), "with": None}
    return sets(True, **opening(view.isolated(folder), folder.axis), **selection)


def verdict_badge(view: View, folder: Folder) -> Component:
    verdict = tables.evidence(view, folder)
    return html.Span(verdict, className=f"verdict {verdict}", title=SENTENCES[verdict])


def _with_stability(views: Views, address: Address) -> View:
    return replace(views.at(address), stability=stability_of(views.workspace, address["run"])[1])


def _list(views: Views, address: Address, view: View, axis: Axis) -> list[Component | None]:
    runs = views.workspace.runs(views.workspace.run(address["run"]).cohort_id)
    refined = [run for run in runs if run.parent_id == address["run"] and run.job.is_usable]
    return [*_cuts(view, axis), *_rows(view, axis, refined[::-1])]


def _cuts(view: View, axis: Axis) -> list[Component | None]:
    k, most, noun = len(view.folders(axis)), most_folders(view, axis), f"{NOUNS[axis]} folders"

    def cut(label: str, count: int, words: str, by: int = 0) -> Component:
        change = sets(True, **{CUT_KEYS[axis]: count, OPEN_KEYS[axis]: None})
        change |= data(nudge=f"{CUT_KEYS[axis]} {by} {most}") if by else {}
        look = {"disabled": not 1 <= count <= most, "title": words, **aria(label=words)}
        return html.Button(
            label, className="cut", **change, **look, **data(focus=f"{axis} {label}")
        )

    count = html.B(counted(k, "folder"), id=f"{NOUNS[axis]}-count", className="grow")
    steps = [cut("−", min(k - 1, most), f"Fewer {noun}", -1), cut("+", k + 1, f"More {noun}", 1)]
    good = {view.run.suggested_folders(axis), *filter(None, view.run.next_cuts(axis, k))} - {k}
    if view.run.evidence.no_groups:
        good.clear()
    others = [cut(str(n), n, f"Cut into {n} {noun}") for n in sorted(good) if n <= most]
    return [
        html.Div([count, *steps], className="row cuts"),
        html.Div([hint("Also good:"), *others], className="row cuts") if others else None,
    ]


def _rows(view: View, axis: Axis, refined: list[RunRecord]) -> list[Component]:
    listing, opened = view.listing(axis), set(view.folders(axis))
    under: dict[Folder | None, list[Component]] = {}
    for run in refined:
        if (branch := run.branch) and (folder := view.at((branch.axis, branch.start, branch.stop))):
            holders = [f for f in listing if f.overlaps(folder) and f.size >= folder.size]
            home = holders[-1] if holders else next(filter(folder.overlaps, listing), None)
            words = "Its refinement" if home == folder else f"Refinement of {folder.number}"
            if branch.axis == axis:
                under.setdefault(home, []).append(
                    html.A(f"↳ {run.name or words}", href=link(run=run.id))
                )
    rows: list[Component] = []
    for folder in listing:
        notes = [
            *under.get(folder, ()),
            *(_hidden_groups(view, folder) if folder in opened else ()),
        ]
        parts = [_toggle(view, folder, folder in opened), _row(view, folder)]
        parts += [html.Div(notes, className="under")] if notes else []
        indent = {"marginLeft": 10 * min(folder.depth, _DEEPEST_INDENT)}
        rows.append(html.Div(parts, className="folder", style=indent))
    return rows


def _toggle(view: View, folder: Folder, is_open: bool) -> Component:
    change = (
        splitting(view, folder)
        if is_open
        else sets(True, **opening(view.closed(folder), folder.axis))
    )
    words = f"{'Split' if is_open else 'Close'} folder {folder.number}"
    return html.Button(
        "▸" if is_open else "▾",
        className="toggle",
        title=words,
        disabled=not change,
        **aria(label=words, expanded=str(not is_open).lower()),
        **data(focus=f"toggle {folder_key(*folder.place)}"),
        **change or {},
    )


def _row(view: View, folder: Folder) -> Component:
    patients, key = outcomes.patients(view, folder), folder_key(*folder.place)
    size = f"{folder.size:,}" + (f" ({counted(patients, 'patient')})" if patients else "")
    sizes = counted(folder.size, NOUNS[folder.axis]) + (
        f" of {counted(patients, 'patient')}" if patients else ""
    )
    name = html.B(f"{folder.number} {folder.name}".strip())
    gist, badge = (
        _sample_gist(view, folder) if folder.axis == "samples" else _gene_gist(view, folder)
    )
    lines: list[list[Any]] = [
        [name, html.Span(size, className="size")],
        [html.Span(gist, className=f"gist {folder.axis}"), badge],
    ]
    if view.stability:
        lines.append([_stability_badge(view, folder)])
    return html.Button(
        [html.Div(line, className="row") for line in lines],
        className="folder-row",
        title=f"{folder.title}: {sizes}. {gist}",
        style={"borderLeftColor": folder.colour},
        **aria(label=folder.title),
        **data(folder=key, focus=key),
    )


def _sample_gist(view: View, folder: Folder) -> tuple[str, Component]:
    track, gist = view.label_track, ""
    if track and (counts := track.counts(folder.positions)).any():
        gist = f"{percent(counts.max() / counts.sum())} {track.classes[counts.argmax()]}"
    return gist, verdict_badge(view, folder)


def _gene_gist(view: View, folder: Folder) -> tuple[str, Component | None]:
    names, found = (
        ", ".join(view.labels("features")[folder.positions][:4]),
        genes.cohesion(view, folder),
    )
    if found is None:
        return names, None
    meaning = (
        "The mean correlation between its genes." if found.is_programme else cautions.NO_PROGRAMME
    )
    text = f"r {found.correlation:z.2f}" + ", chance" * (not found.is_programme)
    kind = "distinct" if found.is_programme else "noise"
    return names, html.Span(text, className=f"verdict {kind}", title=meaning)


def _hidden_groups(view: View, folder: Folder) -> list[Component]:
    if folder.axis != "samples" or len(view.folders()) >= MOST_DESCRIBED - 10:
        return []
    places = view.run.evidence.hidden_groups(folder.start, folder.stop)[:2]
    groups = filter(None, (view.at(("samples", *place)) for place in places))
    return [
        text_button(f"{g.size:,} stand apart", title=_HIDDEN, **showing(view, g)) for g in groups
    ]


def _stability_badge(view: View, folder: Folder) -> Component:
    score, word = tables.stability(view, folder), tables.stability_word(view, folder)
    kind = word if word in ("stable", "unstable") else "unjudged"
    text = word if score is None else f"{word} {score:.2f}"
    return html.Span(text, className=f"stability {kind}", title=cautions.STABILITY)


def _stability(views: Views, address: Address, view: View) -> list[Component]:
    if view.stability:
        return []
    job, _ = stability_of(views.workspace, address["run"])
    if job and not job.finished:
        return [live_progress(job), cancel_button(job)]
    reason = stability_problem(view.run)
    button = small_button("Measure stability", id="measure-stability", disabled=bool(reason))
    return [html.Div(button, title=reason or cautions.STABILITY), hint(job and job.error)]
