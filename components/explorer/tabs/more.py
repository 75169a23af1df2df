"""The tools that are needed less often, one at a time."""

from dash import Dash, html
from dash.development.base_component import Component

from ...address import Address
from ...views import Views
from ..tab_group import TabGroup
from . import compare, embedding, refine_all, second_cohort

PARTS = TabGroup(
    "more",
    {
        "map": ("Map", embedding),
        "compare": ("Compare runs", compare),
        "refine": ("Refine all", refine_all),
        "second": ("Second cohort", second_cohort),
    },
)


def layout(views: Views, address: Address) -> Component:
    # Release 0.1.0 had a tab for each.
    part = next((address[key] for key in ("more", "tab") if address.get(key) in PARTS.tabs), "map")
    content = [PARTS.chooser(part, variant="pills"), PARTS.panel(views, part, address)]
    return html.Div(content, className="stack")


def register(app: Dash, views: Views) -> None:
    PARTS.register(app, views)
