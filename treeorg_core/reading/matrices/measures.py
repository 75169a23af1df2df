"""The measures that programs write beside a sample's name: `S1_count`, `LFQ intensity S1`."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from ...cohorts.columns import name_key
from ...cohorts.options import Quantity

Stated = Quantity | Literal["delta ct"]
"""What a format or a column's name says that the numbers are."""

METHYLATED, UNMETHYLATED = "meth(ylated)?(signal)?|signalb", "unmeth(ylated)?(signal)?|signala"
_NORMALISED = "norm(ali[sz]ed)?"
_COUNTS = "(raw|read|rawread|expected|est|umi|gene|fragment)?counts?|(num|raw)?reads|rawfrags"
_UNITS = "tpm|[fr]pkm|[cr]pm"
_LFQ = "(pg)?(max)?lfq(razor)?(intensity)?"

# How much of a gene there is, the best measure first. Names are without case and punctuation.
_LEVELS: list[tuple[str, Stated | None]] = [
    ("(avg)?beta(values?)?", "log"),
    (METHYLATED, "linear"),
    (f"ratio[hm][lm]{_NORMALISED}", "linear"),
    ("reporterintensitycorrected", "intensity"),
    ("reporterintensity", "intensity"),
    (_LFQ, "intensity"),
    (f"abundances?{_NORMALISED}|{_NORMALISED}(abundance|area|intensity)", "intensity"),
    ("(razor)?intensity|pgquantity", "intensity"),
    ("(maxlfq)?(total|unique)intensity|ibaq|pgibaq|top3", "intensity"),
    ("npx", "log"),
    ("(ext|pcnormalized)npx", "log"),
    ("ct|cт|cq|crt|c[tq]value", "ct"),
    ("c[tq]mean|meanc[tq]", "ct"),
    ("(d|δ|delta){1,2}c[tq]", "delta ct"),
    (f"{_COUNTS}|unstranded|stranded(first|second)|forward|reverse", "counts"),
    ("tpm(unstranded)?", "linear"),
    ("[fr]pkm(uq)?(unstranded)?", "linear"),
    (f"[cr]pm|{_NORMALISED}(read)?counts?|counts?{_NORMALISED}", "linear"),
    (f"log(2|10)?({_NORMALISED})?({_COUNTS}|{_UNITS}|{_LFQ}|intensity|ibaq)|vst|rlog", "log"),
    ("(avg)?signal|(raw)?abundances?|(peak)?area|concentration", "linear"),
    (f"expr(ession)?(value|level)?|values?|{_NORMALISED}|raw", None),
    ("(total|unique|razor)?spectralcounts?|msmscounts?", "counts"),
]
# The results of comparing groups.
_RESULTS = (
    "log(2|10)?(foldchange|fc|ratio)|foldchange|lfc(se)?|fc|(adj(usted)?)?[pq]val(ue)?s?"
    "|padj(ust(ed)?)?|fdr|basemean|(test|wald)?stat(istic)?|aveexpr"
)
# How sure a level is, and summaries of several samples.
_ASIDES = (
    f"{UNMETHYLATED}|detection(p|pval(ue)?)?|(abs)?call|flags?|status|(fpkm)?conf(lo|hi)"
    "|se|sem|sd|cv|(bead|array)?(stderr|stdev)|std(dev|error)?|standard(error|deviation)|variance"
    f"|(avg)?nbeads|(mean|avg|average|median)({_COUNTS}|{_UNITS}|expr(ession)?)?"
    "|(razorunique|unique)?peptides|reporterintensitycount|abundances?count"
)
# Samples are called so too: Ct for control, Norm for normal, SE for single-end.
_EVERYDAY = re.compile(
    f"ct|cq|crt|beta|(un)?meth(ylated)?|{_NORMALISED}|raw|area|signal[ab]?|values?|expr(ession)?"
    "|forward|reverse|unstranded|concentration|top3|[cr]pm|fc|stat|se|sem|sd|cv|std|status|flags?"
    "|call|detection|peptides"
)
_LONGEST_NAME = 40


@dataclass(frozen=True)
class Measure:
    """`rank` is lower for the level that is rather read. `everyday` words prove nothing alone."""

    kind: Literal["level", "result", "aside"]
    key: str
    rank: int = len(_LEVELS)
    stated: Stated | None = None

    @property
    def everyday(self) -> bool:
        return bool(_EVERYDAY.fullmatch(self.key))


BELOW_COUNTS = next(i for i, (_, stated) in enumerate(_LEVELS) if stated == "counts") + 0.5
"""The rank of columns that bear a sample's name and nothing else."""

_LEVEL_PATTERNS = [re.compile(pattern) for pattern, _ in _LEVELS]
_ANY = re.compile("|".join([*(pattern for pattern, _ in _LEVELS), _RESULTS, _ASIDES]))


@lru_cache(maxsize=4096)
def measure_named(name: str) -> Measure | None:
    """The measure that this whole text names, if any."""
    if len(name) > _LONGEST_NAME or not _ANY.fullmatch(key := name_key(name)):
        return None
    for rank, pattern in enumerate(_LEVEL_PATTERNS):
        if pattern.fullmatch(key):
            return Measure("level", key, rank, _LEVELS[rank][1])
    return Measure("result" if re.fullmatch(_RESULTS, key) else "aside", key)


def levels_among(names: list[str]) -> list[str]:
    """The names that are measures of level, the best first."""
    ranks = {n: m.rank for n in names if (m := measure_named(n)) and m.kind == "level"}
    return sorted(ranks, key=ranks.__getitem__)


def stated_by(name: str) -> Stated | None:
    measure = measure_named(name)
    return measure.stated if measure else None
