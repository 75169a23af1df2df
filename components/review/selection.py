"""Leave samples out, and organize on a list of genes."""

import json
from dataclasses import asdict
from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, html
from dash.development.base_component import Component

from treeorg_core.cohorts.cohort import Cohort
from treeorg_core.cohorts.columns import category_text, natural_order
from treeorg_core.cohorts.options import Selection
from treeorg_core.cohorts.selection import kept_genes, kept_samples, pasted_names
from treeorg_core.errors import InputError
from treeorg_core.wording import counted
from treeorg_core.workspace.store import Workspace

from ..address import Address
from ..widgets import bullets, card, problem

FIELDS = ("excluded-groups", "excluded-samples", "gene-list")
_MOST_VALUES = 40


def layout(cohort: Cohort, selection: Selection) -> Component:
    groups = _groups(cohort)
    box = {"autosize": True, "minRows": 2, "maxRows": 6, "spellCheck": False}
    lists = [
        dmc.Textarea(
            id="excluded-samples",
            label="Leave out these samples",
            placeholder="Paste sample names",
            value="\n".join(selection.exclude_samples),
            **box,
        ),
        dmc.Textarea(
            id="gene-list",
            label="Use only these genes",
            placeholder="Paste gene names",
            value="\n".join(selection.gene_list),
            **box,
        ),
    ]
    return card(
        "Use part of the cohort",
        dmc.MultiSelect(
            id="excluded-groups",
            label="Leave out samples by a clinical value",
            placeholder="Normal tissue, say",
            data=[{"value": key, "label": words} for key, words in groups.items()],
            value=[
                json.dumps(pair) for pair in selection.exclude_where if json.dumps(pair) in groups
            ],
            searchable=True,
            limit=100,
            disabled=not groups,
        ),
        html.Div(lists, className="pair"),
        html.Div(id="selection-effect", role="status"),
    )


def register(app: Dash, workspace: Workspace) -> None:
    @app.callback(
        Output("selection", "data"),
        Output("selection-effect", "children"),
        *(Input(field, "value") for field in FIELDS),
        State("subject", "data"),
    )
    def select(
        groups: list[str], samples: str, genes: str, subject: Address
    ) -> tuple[dict[str, Any], Any]:
        cohort = workspace.load_cohort(subject["cohort"])
        selection = entered(cohort, groups, samples, genes)
        return asdict(selection), None if selection == Selection() else _effect(cohort, selection)


def entered(cohort: Cohort, groups: list[str], samples: str, genes: str) -> Selection:
    """The selection that the values of `FIELDS` stand for."""
    return Selection(
        exclude_where=tuple(json.loads(group) for group in groups),
        exclude_samples=pasted_names(samples, cohort.values.columns),
        gene_list=pasted_names(genes, cohort.values.index),
    )


def _groups(cohort: Cohort) -> dict[str, str]:
    """Each (column, value) that samples can be left out by, as JSON, with its words."""
    groups = {}
    for name, column in cohort.clinical.items():
        if column.nunique() <= _MOST_VALUES:
            counts = category_text(column).value_counts()
            for value in sorted(counts.index, key=natural_order):
                groups[json.dumps([name, value])] = f"{name}: {value} ({counts[value]:,})"
    return groups


def _effect(cohort: Cohort, selection: Selection) -> Component:
    try:
        samples, sample_notes = kept_samples(cohort.clinical, selection)
        genes, gene_notes = kept_genes(cohort.symbols(), selection.gene_list)
    except InputError as error:
        return problem("This choice cannot be used", str(error))
    left = (
        f"{counted(int(genes.sum()), 'gene')} and {counted(int(samples.sum()), 'sample')} remain."
    )
    if (scale := cohort.as_seen_among(samples).scale) != cohort.scale:
        sample_notes.append(f"Without them, the scale is taken to be “{scale}”.")
    return bullets([*sample_notes, *gene_notes, left])
