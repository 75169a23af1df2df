"""The settings of a run, and the button that starts it."""

from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, html
from dash.development.base_component import Component

from treeorg_core.cohorts.options import Selection
from treeorg_core.errors import InputError
from treeorg_core.organization.settings import Settings
from treeorg_core.runs.plan import Plan
from treeorg_core.runs.titles import PRESET_WORDS
from treeorg_core.workspace.derived_runs import start_once
from treeorg_core.workspace.store import Workspace

from ..address import Address, go, link
from ..review import selection as review_selection
from ..widgets import choice, hint

_WEIGHTINGS = {"data": "Data-driven", "structural": "α/β"}
_NUMBERS = {"alpha": "α", "beta": "β", "genes": "Number of genes", "epsilon": "ε", "seed": "Seed"}
_FIELDS = ("weighting", "iterations", "preset", *_NUMBERS)


def layout(settings: Settings, *, ready: bool, within: bool) -> Component:
    """`within` a refined folder, the button says that it starts from the top."""
    weighting = dmc.SegmentedControl(
        id="weighting",
        data=[{"value": value, "label": words} for value, words in _WEIGHTINGS.items()],
        value=settings.weighting,
        fullWidth=True,
        size="xs",
    )
    structural = [
        html.Div(
            [_number(settings, name, step=0.5) for name in ("alpha", "beta")], className="pair"
        ),
        hint("Above 0, α favours coarse levels and β large folders."),
    ]
    counts = sorted(
        {1, 2, 3, 4, 5, 10, 20, *([] if settings.iterations == "auto" else [settings.iterations])}
    )
    iterations = {str(count): str(count) for count in counts} | {
        "auto": "Until it gets no smoother"
    }
    return html.Div(
        [
            dmc.InputWrapper(
                weighting,
                label="Weighting",
                description="How much each folder counts in a distance.",
            ),
            html.Div(structural, id="structural", hidden=settings.weighting != "structural"),
            choice(
                "iterations",
                "Iterations",
                iterations,
                str(settings.iterations),
                description="How often each tree is rebuilt from the other.",
            ),
            html.Details(
                [html.Summary("Advanced"), html.Div(_advanced(settings), className="fields")]
            ),
            dmc.Button(
                "Organize" + " all samples" * within,
                id="organize",
                fullWidth=True,
                disabled=not ready,
            ),
        ],
        className="fields",
    )


def register(app: Dash, workspace: Workspace) -> None:
    @app.callback(
        Output("structural", "hidden"), Input("weighting", "value"), prevent_initial_call=True
    )
    def show_alpha_and_beta(weighting: str) -> bool:
        return weighting != "structural"

    @app.callback(
        Input("organize", "n_clicks"),
        State("subject", "data"),
        State("selection", "data"),
        *(State(name, "value") for name in _FIELDS),
        *(State(name, "value", allow_optional=True) for name in review_selection.FIELDS),
        running=[(Output("organize", "loading"), True, False)],
        prevent_initial_call=True,
    )
    def organize(
        clicks: int | None, subject: Address, stored: dict[str, Any], *values: Any
    ) -> None:
        if not clicks:
            return
        settings = _settings(dict(zip(_FIELDS, values, strict=False)))
        selection, typed = Selection.from_json(stored), values[len(_FIELDS) :]
        # In the review, the store may not yet have caught up with what was just typed.
        if typed[0] is not None:
            selection = review_selection.entered(workspace.load_cohort(subject["cohort"]), *typed)
        go(
            link(
                run=start_once(
                    workspace, subject["cohort"], Plan(settings=settings, selection=selection)
                )
            )
        )


def _advanced(settings: Settings) -> list[Component]:
    whole = {"allowDecimal": False, "allowNegative": False}
    return [
        choice(
            "preset",
            "Preset",
            PRESET_WORDS,
            settings.preset,
            description="Robust usually finds better folders.",
        ),
        _number(
            settings, "genes", step=500, description="The most variable genes are kept.", **whole
        ),
        _number(
            settings,
            "epsilon",
            step=0.25,
            allowNegative=False,
            description="Paper preset only. Larger values give trees with more levels.",
        ),
        _number(settings, "seed", description="The same seed gives the same result.", **whole),
    ]


def _number(settings: Settings, name: str, **props: Any) -> Component:
    field: Component = dmc.NumberInput(
        id=name, label=_NUMBERS[name], value=getattr(settings, name), **props
    )
    return field


def _settings(values: dict[str, Any]) -> Settings:
    if values["weighting"] == "data":
        del values["alpha"], values["beta"]
    for name in _NUMBERS.keys() & values.keys():
        try:
            number = float(values[name])
        except (TypeError, ValueError):
            raise InputError(f"“{_NUMBERS[name]}” needs a number.") from None
        values[name] = int(number) if name in ("genes", "seed") else number
    if values["iterations"] != "auto":
        values["iterations"] = int(values["iterations"])
    return Settings(**values)
