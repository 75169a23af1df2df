"""Runs whose folders are given, and ways to check what is found and written about them."""

import shlex
import shutil
import subprocess
import sys
from collections import defaultdict
from html.parser import HTMLParser
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import treeorg_core as tc
from treeorg_core.cohorts.options import Roles
from treeorg_core.organization.settings import Settings
from treeorg_core.runs.run import as_run
from treeorg_core.views.view import View

AWKWARD = [
    *("=1+1", "<b>x</b>", "$x^2$", "007", "7", "1E5", "NA", "SEPT2", "@a", "-b", "'=c"),
    *('say "hi"', "it's (1,2)", "<r>y</r>", "_x0041_", "http://a.b", "基因", "#1"),
]


def given_tree(labels):
    """Its cut into as many folders as there are labels gives them back, in sorted order."""
    return tc.PartitionTree.from_levels([np.arange(len(labels)), labels, np.zeros(len(labels))])


def given_run(values, folders, modules=None):
    return tc.Organization(
        values=values.astype(np.float32),
        sample_tree=given_tree(folders),
        feature_tree=given_tree(np.arange(len(values)) % 2 if modules is None else modules),
        coherence=0.5,
        settings=Settings(),
        notes=[],
        value_name="value",
        iterations=2,
        preparation=None,
        sample_embedding=None,
    )


def view_of(result, cohort=None, **cuts):
    return View.of(as_run(result), cohort or tc.Cohort(values=result.values)).cut(**cuts)


def explored(folders, clinical, horizon=None, **roles):
    """Noise in the given folders, beside clinical columns in the same order."""
    samples = [f"s{number}" for number in range(len(folders))]
    noise = np.random.default_rng(0).normal(size=(6, len(samples)))
    values = pd.DataFrame(noise, list("abcdef"), samples)
    cohort = tc.Cohort(values=values, clinical=pd.DataFrame(clinical).set_axis(samples))
    view = view_of(given_run(values, folders), cohort.with_roles(Roles(**roles)))
    return view.cut(samples=len(set(folders))).choose(horizon=horizon)


def benjamini_hochberg(p):
    p = np.asarray(p)
    return [min(1, min(len(p) * q / (p <= q).sum() for q in p[p >= one])) for one in p]


def page_parts(report):
    """A report's tags, its attributes' values, and its text by the id of the element."""
    parts = SimpleNamespace(tags=set(), attributes=[], texts=defaultdict(str), within=None)

    def start(tag, attributes):
        parts.tags.add(tag)
        parts.attributes += attributes
        parts.within = dict(attributes).get("id")

    def text(data):
        parts.texts[parts.within] += data

    parser = HTMLParser()
    parser.handle_starttag, parser.handle_data = start, text
    parser.feed(report.decode())
    return parts


def repeat(report, folder):
    """Run a report's command in a real shell, and return where its results are."""
    if not shutil.which("sh"):
        pytest.skip("no POSIX shell")
    treeorg = f'treeorg() {{ {shlex.quote(sys.executable)} -m treeorg_core.cli "$@"; }}\n'
    script = treeorg + page_parts(report).texts["command"]
    done = subprocess.run(["sh", "-e", "-c", script], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return folder / "repeated"
