"""Choose or upload another cohort, and carry this run over to it."""

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, html
from dash.development.base_component import Component

from treeorg_core.errors import InputError
from treeorg_core.organization.shared_genes import MIN_SAMPLES_TO_SCALE, shared_genes
from treeorg_core.wording import counted
from treeorg_core.workspace import follow_ups
from treeorg_core.workspace.derived_runs import start_external
from treeorg_core.workspace.records import CohortRecord

from ...address import Address, bind, go, link, on_click, refresh
from ...job_panel import live_progress
from ...views import Views
from ...widgets import aria, card, choice, empty, hint, pick_file, problem, when
from . import side_by_side

_TITLE = "A second cohort"


def layout(views: Views, address: Address) -> Component:
    if len(lineage := views.workspace.lineage(address["run"])) > 1:
        whole = html.A("Go there", href=link(run=lineage[0].id, tab="more", more="second"))
        return card(_TITLE, empty("A second cohort is set beside “All samples”.", whole))
    return html.Div([html.Div(id="second-form"), side_by_side.layout()], className="stack")


def register(app: Dash, views: Views) -> None:
    workspace = views.workspace
    bind(app, "second")
    side_by_side.register(app, views)

    @app.callback(Output("second-form", "children"), Input("view", "data"))
    def show_form(address: Address) -> Component:
        return _form(views, address)

    @app.callback(Input("uploaded-second-matrix", "data"), prevent_initial_call=True)
    def add_cohort(uploads: list[str]) -> None:
        refresh(second=workspace.add_cohort(uploads, single_sample=True))

    @app.callback(
        Input("uploaded-second-clinical", "data"),
        State("view-second", "value", allow_optional=True),
        prevent_initial_call=True,
    )
    def add_tables(uploads: list[str], chosen: str | None) -> None:
        if chosen:
            workspace.revise_cohort(chosen, add_clinical=uploads)
            refresh()

    @on_click(app, "place", State("view-second", "value"), State("platform", "value"))
    def place(address: Address, cohort: str, platform: str) -> None:
        other_platform = {"same": False, "other": True}.get(platform)
        job = follow_ups.start_insertion(workspace, address["run"], cohort, other_platform)
        refresh(placed=job)

    @on_click(
        app,
        "organize-second",
        State("view-second", "value"),
        State("more-trees", "value", allow_optional=True),
    )
    def organize(address: Address, cohort: str, more: list[str] | None) -> None:
        run = start_external(workspace, cohort, [address["run"], *(more or [])])
        go(link(run=run, k=len(views.at(address).folders())))


def _form(views: Views, address: Address) -> Component:
    own = views.workspace.run(address["run"]).cohort_id
    others = {c.id: c for c in views.workspace.cohorts() if c.id != own}
    chosen = others.get(address.get("second", ""))
    tools = [pick_file("second-matrix", "Upload a matrix")]
    if others:
        names = {each.id: f"{each.name} · {when(each.created)}" for each in others.values()}
        looks = {"w": 240, "placeholder": "Choose one you have", **aria(label="Second cohort")}
        tools.insert(0, choice("view-second", None, names, chosen and chosen.id, **looks))
    if chosen:
        body = _about(views, address, chosen)
    else:
        text = (
            "See whether these folders hold in other patients: place another cohort's samples in "
            "them, or sort it by this run's gene tree. A single new sample can be placed too."
        )
        body = [html.P(text)]
    return card(_TITLE, *body, tools=html.Div(tools, className="row"))


def _about(views: Views, address: Address, record: CohortRecord) -> list[Component]:
    if not record.job.finished:
        return [live_progress(record.job)]
    review = html.A("Review its data", href=link(cohort=record.id, back=address["run"]))
    failure = [problem("A file was not read", record.job.error, review)] if record.job.error else []
    if record.reading is None:
        return failure or [review]
    view, cohort = views.at(address), views.workspace.load_cohort(record.id)
    try:
        ours = view.labels("features").to_series(view.ids("features"))
        shared = len(shared_genes(ours, cohort.symbols(), "this run").in_run)
    except InputError as error:
        return [problem("Too few genes match", str(error), review)]
    samples = len(cohort.values.columns)
    used = ", ".join(filter(None, (cohort.roles.label, cohort.roles.time, cohort.roles.event)))
    facts = html.P(
        f"{counted(samples, 'sample')}, with {shared:,} of this run's {len(ours):,} genes "
        f"({shared / len(ours):.0%})." + (f" Clinical columns: {used}." if used else "")
    )
    add = pick_file("second-clinical", "Add its clinical table", variant="subtle")
    # The form is drawn again with every change of the view, which must not undo a choice.
    kept = {"persistence": f"{address['run']} {record.id}", "persistence_type": "memory"}
    actions = [_placing(samples, kept), _organizing(views, address, kept)]
    return [
        *failure,
        html.Div([facts, review, add], className="row", id="second-facts"),
        html.Div(actions, className="halves"),
    ]


def _placing(samples: int, kept: dict[str, str]) -> Component:
    platforms = {"automatic": "Automatic: judge by its values", "same": "The same as this run's"}
    if samples >= MIN_SAMPLES_TO_SCALE:
        platforms["other"] = "Another platform or normalisation"
    about = (
        f"A cohort from another platform is scaled by itself, which needs {MIN_SAMPLES_TO_SCALE} "
        "samples."
    )
    platform = choice("platform", "Platform", platforms, "automatic", description=about, **kept)
    return _action(
        dmc.Button("Place its samples in these folders", id="place", size="xs"),
        "Each new sample joins the folder of the samples most like it. This run does not change.",
        platform,
    )


def _organizing(views: Views, address: Address, kept: dict[str, str]) -> Component:
    runs = [
        {"value": run.id, "label": f"{cohort.name}: {run.title}"}
        for cohort in views.workspace.cohorts()
        for run in views.workspace.runs(cohort.id)
        if run.job.state == "done" and run.id != address["run"] and not run.branch
    ]
    looks = {"placeholder": "Add the gene trees of other runs", **aria(label="More gene trees")}
    return _action(
        dmc.Button("Organize it with this gene tree", id="organize-second", size="xs"),
        "Makes a new run, with folders of its own, from the way the genes are grouped here.",
        dmc.MultiSelect(id="more-trees", data=runs, value=[], **looks, **kept) if runs else None,
    )


def _action(button: Component, meaning: str, option: Component | None) -> Component:
    return html.Div([html.Div(button), hint(meaning), option], className="second-action")
