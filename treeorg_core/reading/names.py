"""What the names of rows and columns say about their content."""

import re

from ..cohorts.columns import name_key
from ..cohorts.patients import is_patient_column

_GENE_ID = re.compile(
    r"(ensembl|entrez|hugo|hgnc|ncbi|mgi|external|official)?"
    r"(gene|probe|probeset|transcript|feature|protein|mirna|symbol|entrez|ensembl)"
    r"s?(stable)?(id|name|symbol|identifier|accession(number|no)?|group)?s?(version)?"
    r"|(target|detector)name|majorityproteinids"
    r"|idref|targetid|trackingid|uniqid|y?orf|accession|hybridizationref|compositeelementref|otuid|locus(tag)?"
)
_SAMPLE_ID = re.compile(
    r"(bcr|tumou?r|geo)?(sample|specimen|array|cell|cellline|run|library|aliquot|barcode)s?"
    r"(id|name|identifier|barcode|accession|number|no|code)?s?|geoaccession|gsm"
)
_ANY_ID = re.compile(r"|ids?|names?|identifier|uid|index|x|x1|v1|rownames?|unnamed0|rn|no|1")
_SYMBOL = (
    r"(pr|hugo|hgnc|mgi|official|approved|ilmn)?(gene)?symbols?",
    r"(external|associated)?genenames?|featurename|identifier|geneassignment",
    r"gene|hugo|(pg)?genes|geneshortname",
)
_DETECTION_LIMIT = re.compile(
    r"(max|plate)?lod|[lu]?loq|detectionlimit|limitof(detection|quanti\w+)|missing(data)?freq"
)
_GENE_ANNOTATION = re.compile(
    r"(gene|transcript|exon|feature|probe)?"
    r"(description|desc|title|annotation|length|lengthbp|effectivelength|biotype|type|width"
    r"|chr|chrom|chromosome(name)?|seqnames?|(start|end|stop)(position|pos|bp)?|strand|position"
    r"|cytoband|gccontent|aliases|synonyms|refseq|unigene|uniprot|locus(link|id))"
    r"|name|id|gid|gweight|gorder|transcriptids|egid|genbank(accession)?|transcriptclusterid"
    r"|basemean|log2?(foldchange|fc|cpm)|foldchange|lfcse|stat|aveexpr|fdr"
    r"|(adj)?[pq]val(ue)?|padj|mean|average|median|variance|stdev|total|sum|rowsums?|rowmeans?"
    rf"|{_DETECTION_LIMIT.pattern}|n(proteotypic)?sequences|controltype"
    r"|.*detection(pval(ue)?)?|.*abscall|.*gccontent|transcriptlength.*|ncbigene.*id|copies"
)
_STATISTIC_PAIR = re.compile(
    r"aveexpr t|adjpval b|logcpm (f|lr)|(mean|average|median|sd|min) (sd|se|sem|cv|min|max)"
)
_SAMPLE_ANNOTATION = re.compile(
    r"age|sex|gender|stage|grade|batch|label|class|group|subtype|cluster|condition|phenotype"
    r"|time|event|status|censored|outcome|response|diagnosis|treatment|tissue|cohort|futime|fustat"
    r"|(os|dss|dfs|pfs|pfi|dfi|rfs|survival|overallsurvival|vital)"
    r"(time|months|days|years|status|event|ind)?"
)
_CLINICAL_PHRASE = re.compile(
    r"(?i)(age|days|months|years)[ _.](at|to)[ _.].+"
    r"|[a-z].*[ _.](status|months|days|years|time|event|stage|grade|size|therapy|subtype|type)"
)


def names_genes(name: str) -> bool:
    """Whether a column of this name holds gene ids."""
    return bool(_GENE_ID.fullmatch(name_key(name)))


def names_samples(name: str) -> bool:
    """Whether a column of this name holds the ids of samples or patients."""
    return bool(_SAMPLE_ID.fullmatch(name_key(name))) or is_patient_column(name)


def names_ids(name: str) -> bool:
    """Whether this could head a column of ids of any kind."""
    key = name_key(name)
    blank_or_plain = bool(_ANY_ID.fullmatch(key)) and name != "1"
    return blank_or_plain or names_genes(name) or names_samples(name)


def symbol_column(names: list[str]) -> int | None:
    """The position of the column whose name best says that it holds gene symbols."""
    keys = [name_key(name) for name in names]
    hits = (i for pattern in _SYMBOL for i, key in enumerate(keys) if re.fullmatch(pattern, key))
    return next(hits, None)


def describes_genes(name: str) -> bool:
    """Whether a column of this name is about genes, and so is not a sample."""
    key = name_key(name)
    return bool(_GENE_ANNOTATION.fullmatch(key)) or names_genes(name) or key == "prgenesymbol"


def is_detection_limit(name: str) -> bool:
    """Whether a row of this name, among samples, describes the assays."""
    return bool(_DETECTION_LIMIT.fullmatch(name_key(name)))


def continues_statistics(previous: str, name: str) -> bool:
    """Whether a column that could be a sample, as limma's "B", is shown not to be by its place."""
    return bool(_STATISTIC_PAIR.fullmatch(f"{name_key(previous)} {name_key(name)}"))


def describes_samples(name: str) -> bool:
    """Whether a row or column of this name is clinical, and so is neither gene nor sample."""
    return bool(_SAMPLE_ANNOTATION.fullmatch(name_key(name)))


def is_clinical_phrase(name: str) -> bool:
    """Whether a name among genes is clinical. A sample could be called so: `wild_type`."""
    if name.isalnum() and not name.isalpha():
        return False  # Most genes, told quickly.
    return describes_samples(name) or bool(_CLINICAL_PHRASE.fullmatch(name))
