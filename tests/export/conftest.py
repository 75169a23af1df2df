import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import treeorg_core as tc
from treeorg_core.cohorts.options import Roles
from treeorg_core.export.downloads import DOWNLOADS

from ..explored import AWKWARD, given_run, view_of
from ..planted import planted_cohort


@pytest.fixture(scope="session")
def subject():
    """Three planted folders, in which ids, columns, classes and names are all awkward."""
    values, modules, subtypes = planted_cohort(genes=30, samples=36)
    values.index = [*AWKWARD, *values.index[len(AWKWARD) :]]
    values.columns = [*AWKWARD[::-1], *values.columns[len(AWKWARD) :]]
    clinical = {
        "<i>kind</i>": np.array(["=A1", "$b$", "_c"], object)[subtypes],
        "age": np.append(np.linspace(30, 80, 35), np.nan),
        "os_months": np.arange(1.0, 37) * (subtypes + 1),
        "os_event": (np.arange(36) % 4 > 0).astype(int),
    }
    cohort = tc.Cohort(
        values=values,
        clinical=pd.DataFrame(clinical, values.columns),
        notes=["A note on <script>alert(1)</script>."],
    ).with_roles(Roles(label="<i>kind</i>", time="os_months", event="os_event", time_unit="months"))
    result = given_run(values, subtypes, modules)
    names = {("samples", 0, 12): r"$\bad{$ <b>&", ("features", 10, 20): "=cycle"}
    view = view_of(result, cohort, samples=3, features=3)
    return replace(
        view.choose(names=tuple(names.items()), tracks=("<i>kind</i>", "age")),
        title="<u>cohort</u>",
        gene_sets={"<s>module</s>": tuple(values.index[modules == 0])},
    )


@pytest.fixture(scope="session")
def download(subject):
    def content(name, view=subject, **choices):
        stream = io.BytesIO()
        DOWNLOADS[name].write(view.choose(**choices), stream)
        return stream.getvalue()

    return content
