"""What a reader must know before quoting a number. The page and the report say the same."""

UNSUPERVISED = "Labels and survival never enter the organization: they only judge it."
VI_UNIT = "Variation of information (VI) is in nats; lower is better."
MARKERS = (
    "These genes were also used to find the folder, so p-values would not be valid: "
    "they are ranked by effect size."
)
MANY_CUTS = (
    "Looking at many cuts or folders inflates a log-rank result: confirm it in another cohort."
)
ENRICHMENT = (
    "The background is the genes that could have been listed, and q is corrected for the number "
    "of gene sets tested. Genes that move together are not independent, so use q to rank sets."
)
NO_PROGRAMME = (
    "These genes go together no more than clustering makes unrelated genes seem to, so they are "
    "not tested for gene sets."
)
NO_GROUPS_TO_TEST = "No groups were found, so the markers of these folders are not tested."
NO_MARKERS = "With fewer than 3 samples, these are the quirks of single samples and not markers."
CLASSES_FROM_GENES = (
    "These classes are taken to have been called from expression, so p-values would not be valid: "
    "genes are ranked by effect size."
)
ASSOCIATIONS = "q is corrected for the number of clinical variables tested."
PATIENTS = (
    "Some patients have several samples. For a patient’s own attribute each patient counts once, "
    "as inside if any of their samples is; the tests of a sample’s attribute allow for its patient."
)
PAIRWISE = "q is corrected for the number of pairs tested."
STABILITY = (
    "Stability is how well a folder comes back when the run is repeated on 80% of the samples, "
    "from 0 to 1; a batch, or a folder that holds nearly everything, is stable too. A folder "
    "of fewer than 5, or of one patient’s samples, gets no score. Where no groups were found, "
    "a high score is marked “by chance”."
)
TOO_SMALL = "too small to judge"


HEIGHTS = {
    "rank": "The height of a branch shows the order of the splits, and is no distance.",
    "variance": "The higher a split, the more of the variance it explains (square-root scale).",
    "linkage": "The height of a split is the mean of 1 − correlation between its two sides.",
}
