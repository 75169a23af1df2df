from dataclasses import replace

import pytest

import treeorg_core as tc
from treeorg_core.export.methods import methods_paragraph
from treeorg_core.runs.execute import execute
from treeorg_core.runs.plan import Plan
from treeorg_core.views import cautions

from ..explored import AWKWARD, page_parts, view_of


@pytest.fixture(scope="module")
def page(download):
    return page_parts(download("report.html"))


def about(subject, result, **options):
    return view_of(result, subject.cohort, samples=3, features=3).choose(**options)


def test_the_report_needs_no_network(page):
    sources = [value for name, value in page.attributes if name in ("src", "href")]
    assert len(sources) == 2
    assert all(source.startswith("data:image/svg+xml") for source in sources)


def test_users_text_is_never_markup(page):
    assert not page.tags & {"script", "i", "u", "s", "b", "r", "a"}
    typed = ["<script>alert(1)</script>", "<u>cohort</u>", "<s>module</s>", r"$\bad{$ <b>&"]
    assert all(text in page.texts[None] for text in typed + AWKWARD)


def test_the_cautions_and_versions_are_there(page):
    said = (cautions.UNSUPERVISED, cautions.VI_UNIT, cautions.MARKERS, cautions.MANY_CUTS)
    assert all(
        text in page.texts[None] for text in (*said, cautions.ENRICHMENT, "treeorg 0", "numba")
    )


def test_the_methods_say_what_was_done_and_no_more(subject):
    cohort = subject.cohort
    result = tc.organize(
        cohort, preset="paper", weighting="structural", beta=-1, iterations=3, genes=25
    )
    text = methods_paragraph(about(subject, result, horizon=24))
    for words in ("25 genes in 36 samples", "z-scores", "β = -1", "3 iterations", "at 24 months"):
        assert words in text
    assert not any(words in text for words in ("Ward", "data-driven", "stability", "log2"))

    text = methods_paragraph(about(subject, execute(Plan(method="average-linkage"), cohort)))
    assert "average linkage" in text
    assert "bi-organized" not in text


def test_refining_is_told_after_organizing_and_labels_that_shaped_the_tree_are_owned(
    subject, download
):
    cohort = subject.cohort
    merged = about(subject, tc.refine_classes(tc.organize(cohort), cohort.labels()).organization)
    text = methods_paragraph(merged)
    assert text.index("standardised") < text.index("bi-organized") < text.index("the top folders")
    assert cautions.UNSUPERVISED not in download("report.html", merged).decode()


def test_a_batch_effect_is_warned_of(subject, download):
    cohort = subject.cohort
    cohort = replace(cohort, clinical=cohort.clinical.assign(plate=cohort.labels()))
    report = download("report.html", replace(subject, cohort=cohort, memo={}))
    assert "The folders follow “plate”" in report.decode()


def test_classes_refined_on_another_gene_tree_are_warned_of_beside_the_scores(subject, download):
    cohort = subject.cohort
    external = tc.organize_external(cohort, tc.organize(cohort))
    assert not external.plan.is_supervised
    merged = about(subject, tc.refine_classes(external, cohort.labels()).organization)
    top = download("report.html", merged).decode().partition("<h2")[0]
    assert "is no evidence" in top
    assert cautions.UNSUPERVISED not in top
