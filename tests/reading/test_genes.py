import gzip

import numpy as np
import pytest

from treeorg_core import InputError

from .tables import assert_matrix, assert_noted

REPEATED = "gene,A,B\nTP53,1,NA\nMYC,3,4\nTP53,5,6.5\n"
ENSEMBL = "gene,A,B\nENSG01.4,1,2.5\nENSG02,3,4\nENSG03,5,6\n"
GTF = """#!genome-build GRCh38
1\thavana\tgene\t1\t9\t.\t+\t.\tgene_id "ENSG01.7"; gene_version "7"; gene_name "TP53";
1\thavana\texon\t1\t9\t.\t+\t.\tgene_id "ENSG02"; transcript_id "ENST09"; gene_name "MYC";
1\thavana\tgene\t1\t9\t.\t+\t.\tgene_id "ENSG03"; gene_biotype "lncRNA";
"""
MAPS = {
    "GTF": gzip.compress(GTF.encode()),
    "GFF3": "##gff-version 3\n1\te\tgene\t1\t9\t.\t+\t.\tID=gene:ENSG01;Name=TP53;gene_id=ENSG01\n"
    "1\te\tgene\t1\t9\t.\t-\t.\tID=ENSG02;gene_name=MYC\n",
    "BioMart": "Gene name,Gene type,Gene stable ID\nMYC,c,ENSG02\nTP53,c,ENSG01\n,c,ENSG03\n",
    "no header": "ENSG01\tTP53\nENSG02\tMYC\n",
    "GEO platform": "^PLATFORM = GPL1\n#ID = probe\n!platform_table_begin\n"
    "ID\tGB_ACC\tGene Symbol\n"
    "ENSG01\tU1\tTP53\nENSG02\tU2\tMYC\nENSG03\tU3\t---\n!platform_table_end\n",
    "Affymetrix": "ID\tx\tgene_assignment\nENSG01\t1\tNM_1 // TP53 // p53\n"
    "ENSG02\t2\tNM_2 // MYC // m\n",
}


def test_a_repeated_gene_keeps_both_rows(read):
    cohort = read(REPEATED)
    assert_matrix(cohort, ["TP53", "MYC", "TP53 (2)"], ["A", "B"], [[1, np.nan], [3, 4], [5, 6.5]])
    assert list(cohort.symbols()) == ["TP53", "MYC", "TP53"]
    assert_noted(cohort, "more than one row", "TP53")


def test_a_repeat_never_takes_the_name_of_another_row(read):
    assert list(read(REPEATED.replace("MYC", "TP53 (2)")).values.index) == [
        "TP53",
        "TP53 (2)",
        "TP53 (3)",
    ]


@pytest.mark.parametrize(
    ("how", "row"), [("mean", [3, 6.5]), ("sum", [6, 6.5]), ("highest", [5, 6.5])]
)
def test_repeats_can_be_collapsed(read, how, row):
    assert_matrix(read(REPEATED, collapse=how), ["TP53", "MYC"], ["A", "B"], [row, [3, 4]])


@pytest.mark.parametrize("date", ["1-Mar", "2-Sep", "Sep-02", "01. Mrz", "3/1/2020", "43891"])
def test_genes_that_became_dates_are_never_merged(read, date):
    cohort = read(REPEATED.replace("TP53", date) + "SEPT2,1,1\nMARCH1,1,1\n", collapse="mean")
    assert list(cohort.values.index[:3]) == [date, "MYC", f"{date} (2)"]
    assert_noted(cohort, "spreadsheet", "2 gene names", date)


@pytest.mark.parametrize("kind", MAPS)
def test_a_gene_map_adds_symbols_and_leaves_the_ids(read, write, kind):
    cohort = read(ENSEMBL, gene_map=write(MAPS[kind], "map"))
    assert cohort.symbols().to_dict() == {"ENSG01.4": "TP53", "ENSG02": "MYC", "ENSG03": "ENSG03"}
    assert_noted(cohort, "2 of 3 genes")


def test_with_a_gene_map_rows_collapse_by_symbol(read, write):
    path = write("id,symbol\nENSG01,TP53\nENSG03,TP53\n", "map")
    cohort = read(ENSEMBL, gene_map=path, collapse="sum")
    assert_matrix(cohort, ["TP53", "ENSG02"], ["A", "B"], [[6, 8.5], [3, 4]])


def test_a_gene_map_for_other_ids_is_refused(read, write):
    with pytest.raises(InputError, match="no symbol for the matrix's genes"):
        read(REPEATED, gene_map=write(GTF, "map"))


def test_a_gene_map_without_symbols_is_refused(read, write):
    with pytest.raises(InputError, match="no column of gene symbols"):
        read(ENSEMBL, gene_map=write("id,start,end\nENSG01,1,9\n", "map"))
