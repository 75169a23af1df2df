"""The page of a cohort or a run: settings on the left, and a stage that follows its jobs."""

from dataclasses import asdict, dataclass
from typing import Any

from dash import Dash, Input, Output, State, dcc, html, no_update
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from treeorg_core.cohorts.options import Selection
from treeorg_core.runs.plan import Plan
from treeorg_core.workspace.records import CohortRecord, RunRecord
from treeorg_core.workspace.store import Workspace

from .. import job_panel
from ..address import Address, link, refresh, review_link
from ..explorer import page as explorer
from ..explorer.notices import way_back
from ..review import page as review
from ..views import Views
from ..widgets import data, notify, problem, simulated_badge
from . import cohort_summary, settings_panel


@dataclass(frozen=True)
class OnPage:
    """The cohort on the page, and the run if one is open."""

    cohort: CohortRecord
    run: RunRecord | None

    @classmethod
    def at(cls, workspace: Workspace, address: Address) -> "OnPage":
        run = workspace.run(address["run"]) if "run" in address else None
        return cls(workspace.cohort(run.cohort_id if run else address["cohort"]), run)

    @property
    def phase(self) -> str:
        """Changes when the stage must be drawn again, but not with mere progress."""
        job = self.run.job if self.run else self.cohort.job
        return f"{self.cohort.reading} {job.id} {job.finished}"


def layout(views: Views, address: Address) -> Component:
    subject = OnPage.at(views.workspace, address)
    model = subject.run or _origin(views, address)
    plan = model.plan if model else Plan()
    settings, selection = plan.settings, plan.selection
    sidebar = [
        html.Div(cohort_summary.layout(views, subject.cohort, subject.run), id="cohort-summary"),
        settings_panel.layout(
            settings,
            ready=subject.cohort.reading is not None,
            within=bool(subject.run and subject.run.branch),
        ),
    ]
    return html.Div(
        [
            html.Aside(sidebar, id="settings"),
            html.Main(_stage(views, subject, address, selection), id="stage"),
            dcc.Store("subject", data={"cohort": subject.cohort.id} | address),
            dcc.Store("selection", data=asdict(selection)),
            dcc.Store("phase", data=subject.phase),
            dcc.Store("wake"),
        ],
        id="workbench",
        **data(cohort=subject.cohort.id),
    )


def trail(views: Views, address: Address) -> list[Component]:
    """Breadcrumbs. Each leads back to the cut and the folder from which the next was refined."""
    if "run" not in address:
        origin = _origin(views, address)
        back = [html.A("Back to the result", href=link(run=origin.id))] if origin else []
        return [*back, html.B("Review the data")]
    lineage = views.workspace.lineage(address["run"])
    cohort = views.workspace.cohort(lineage[0].cohort_id)
    name = html.A(cohort.name, href=review_link(address), title=f"Review {cohort.name}")
    title, crumbs = "All samples", [html.Span([name, simulated_badge(cohort)])]
    for run in lineage:
        if (branch := run.branch) and run.parent_id:
            parent = way_back(run)
            crumbs.append(html.Span(html.A(title, href=link(**parent))))
            refined = views.at(parent).selected
            title = refined.title if refined else branch.name
    return [*crumbs, html.B(title, title=title)]


def register(app: Dash, views: Views) -> None:
    @app.callback(
        Output("phase", "data"),
        Output("stage", "children"),
        Output("cohort-summary", "children"),
        Output("organize", "disabled"),
        Input("wake", "data"),
        State("subject", "data"),
        State("phase", "data"),
        State("selection", "data"),
        State("view", "data", allow_optional=True),
    )
    def look_again(
        woken: float | None,
        address: Address,
        phase: str,
        selection: dict[str, Any],
        view: Address | None,
    ) -> tuple[Any, ...]:
        """Also when the page arrives, since a file may have been added while it was on its way."""
        subject = OnPage.at(views.workspace, address)
        stage: Any = no_update
        if subject.phase != phase:
            stage = _stage(views, subject, view or address, Selection.from_json(selection))
        elif not woken:
            raise PreventUpdate
        elif view:
            refresh()
        summary = cohort_summary.layout(views, subject.cohort, subject.run)
        if subject.run and subject.cohort.job.error:
            if view:
                notify("The last change was not made", subject.cohort.job.error)
            summary.append(
                problem(
                    "The last change was not made", subject.cohort.job.error, withCloseButton=True
                )
            )
        return subject.phase, stage, summary, subject.cohort.reading is None


def _origin(views: Views, address: Address) -> RunRecord | None:
    """The run from which the user came to review its data."""
    return views.workspace.run(address["back"]) if "back" in address else None


def _stage(views: Views, subject: OnPage, address: Address, selection: Selection) -> Component:
    if subject.run is None:
        return review.layout(views.workspace, subject.cohort, selection)
    if subject.run.job.state != "done":
        return job_panel.unfinished_run(subject.run)
    return html.Div(explorer.layout(views, address), key=subject.phase)
