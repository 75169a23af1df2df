import gzip

import pytest

from treeorg_core import InputError, read_cohort

from ..tables import assert_matrix, assert_noted, text, zipped

GENES = ["ENSG01", "ENSG02"]
HTSEQ_SUMMARY = "__no_feature\t900\n__ambiguous\t5\n__alignment_not_unique\t7\n"


def htseq(first, second):
    return f"ENSG01\t{first}\nENSG02\t{second}\n{HTSEQ_SUMMARY}"


def star(first, second):
    summary = [[f"N_{name}", 9, 9, 9] for name in ("unmapped", "multimapping", "noFeature")]
    return text([*summary, ["N_ambiguous", 3, 2, 1], ["ENSG01", *first], ["ENSG02", *second]])


def featurecounts(*samples):
    header = ["Geneid", "Chr", "Start", "End", "Strand", "Length", *samples]
    rows = [
        [g, "1;1", "5;90", "50;99", "+;+", 56, *[n] * len(samples)] for n, g in enumerate(GENES)
    ]
    return '# Program:featureCounts; Command:"featureCounts" "-a"\n' + text([header, *rows])


def test_featurecounts_positions_are_not_samples_and_paths_match_plain_ids(read):
    paths = ["bam/a1Aligned.sortedByCoord.out.bam", "bam/a2.sorted.bam"]
    cohort = read(featurecounts(*paths), "sample,group\na2,y\na1,x\n")
    assert_matrix(cohort, GENES, paths, [[0, 0], [1, 1]])
    assert list(cohort.labels()) == ["x", "y"]


def test_featurecounts_files_of_one_sample_each_are_merged(write):
    cohort = read_cohort([write(featurecounts(f"{s}.bam"), s) for s in "ab"])
    assert_matrix(cohort, GENES, ["a.bam", "b.bam"], [[0, 0], [1, 1]])


def test_htseq_files_merge_by_gene_without_their_summaries(write):
    files = [
        write(htseq(1, 200), "a.htseq.counts"),
        write(gzip.compress(f"ENSG02\t400\nENSG01\t3\n{HTSEQ_SUMMARY}".encode()), "b.txt.gz"),
        write('"V1" "V2"\n"ENSG01" 5\n"ENSG02" 600\n"__no_feature" 9\n', "c_counts.txt"),
        write("ENSG01\tTP53\t7\nENSG02\tMYC\t800\n__no_feature\t\t9\n", "d.tsv"),
    ]
    cohort = read_cohort(files)
    assert_matrix(cohort, GENES, list("abcd"), [[1, 3, 5, 7], [200, 400, 600, 800]])
    assert cohort.scale == "counts"
    assert_noted(cohort, "summary rows", "__no_feature")


def test_a_zip_of_per_sample_files_is_merged(read):
    content = zipped(
        {f"run/{s}/ReadsPerGene.out.tab": star([n, 1, 1], [8, 4, 4]) for n, s in enumerate("ab")}
    )
    assert_matrix(read(content), GENES, ["a", "b"], [[0, 1], [8, 8]])


@pytest.mark.parametrize(
    ("counts", "strand", "value"),
    [
        ([100, 52, 49], "unstranded", 100),
        ([100, 97, 4], "forward", 97),
        ([100, 2, 99], "reverse", 99),
    ],
)
def test_star_files_give_the_column_that_fits_the_library(write, counts, strand, value):
    files = [write(star(counts, counts), f"{s}_ReadsPerGene.out.tab") for s in "ab"]
    cohort = read_cohort(files)
    assert_matrix(cohort, GENES, ["a", "b"], [[value] * 2] * 2)
    assert_noted(cohort, strand)
    assert cohort.reading.sheets == ("unstranded", "forward", "reverse")
    assert read_cohort(files, sheet="forward").values.iloc[0, 0] == counts[1]


def test_star_files_of_mixed_strandedness_are_pointed_out(write):
    files = [write(star([9, 9, 0], [9, 9, 0]), "a"), write(star([9, 0, 9], [9, 0, 9]), "b")]
    assert_noted(read_cohort(files), "differ in strandedness")


def test_gdc_star_files_are_merged_with_their_symbols(write):
    top = "# gene-model: GENCODE v36\ngene_id\tgene_name\tgene_type\tunstranded\tstranded_first"
    top += "\tstranded_second\ttpm_unstranded\nN_unmapped\t\t\t9\t9\t9\t\n"
    rows = "ENSG01\tTP53\tcoding\t{}\t1\t2\t0.5\nENSG02\tMYC\tcoding\t70\t3\t4\t1.5\n"
    cohort = read_cohort([write(top + rows.format(n), f"s{n}.tsv") for n in (5, 6)])
    assert_matrix(cohort, GENES, ["s5", "s6"], [[5, 6], [70, 70]])
    assert list(cohort.symbols()) == ["TP53", "MYC"]


def test_files_that_all_head_their_column_alike_are_named_after_themselves(write):
    files = [write(f"gene,count\nTP53,{n}\nMYC,70\n", f"s{n}.csv") for n in (5, 6)]
    assert_matrix(read_cohort(files), ["TP53", "MYC"], ["s5", "s6"], [[5, 6], [70, 70]])


@pytest.mark.parametrize(
    "content",
    [
        htseq(1, 2),
        star([1, 2, 3], [4, 5, 6]),
        featurecounts("a.bam"),
        "Name\tLength\tEffectiveLength\tTPM\tNumReads\nT1\t9\t8\t1.5\t3\nT2\t9\t8\t2.5\t4\n",
    ],
    ids=["HTSeq", "STAR", "featureCounts", "Salmon"],
)
def test_one_sample_alone_is_refused_with_the_fix(read, content):
    with pytest.raises(InputError, match=r"only one sample. Give the files of all samples"):
        read(content)


def test_files_with_other_genes_are_refused(write):
    with pytest.raises(InputError, match=r"a.txt and b.txt do not list the same genes.*ENSG02"):
        read_cohort([write(htseq(1, 2), "a.txt"), write("ENSG01\t3\n", "b.txt")])


def test_the_same_sample_file_twice_is_refused(write):
    with pytest.raises(InputError, match="more than once: “a”"):
        read_cohort([write(htseq(1, 2), "a.txt")] * 2)


@pytest.mark.parametrize(
    "content",
    [
        htseq(1, 2),
        star([1, 1, 0], [2, 1, 1]),
        "gene\tP1\nENSG01\t1\nENSG02\t2\n",
        "P1\nENSG01\t1\nENSG02\t2\n",
        ",ENSG01,ENSG02\nP1,1,2\n",
    ],
    ids=["HTSeq", "STAR", "a column", "R's header", "a row"],
)
def test_one_sample_is_read_on_request(write, content):
    clinical = write("sample,subtype\nP0,x\nP1,y\nP2,x\n", "clinical.csv")
    cohort = read_cohort(write(content, "P1.txt"), clinical, label="subtype", single_sample=True)
    assert_matrix(cohort, GENES, ["P1"], [[1], [2]])
    assert list(cohort.labels()) == ["y"]
