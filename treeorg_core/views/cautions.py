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
    "The background is the genes that were organized, and q is corrected for the number of "
    "gene sets tested."
)
ASSOCIATIONS = "q is corrected for the number of clinical variables tested."
PAIRWISE = "q is corrected for the number of pairs tested."
STABILITY = (
    "Stability is how well a folder comes back when the run is repeated on 80% of the samples, "
    "from 0 to 1; a batch, or a folder that holds nearly everything, is stable too."
)
