import pytest

from tests.mirror import gene_info, lines
from treeorg_core import InputError

GENES = gene_info(
    (1, ["ENSG00000121410"], "A1BG", "A1BG"),
    (7157, ["ENSG00000141510", "ENSG00000999999"], "TP53", "TP53"),
    (4535, ["ENSG00000198888"], "ND1", "MT-ND1"),
    (9606, [], "LOC9606", "-"),
    *((n, [], f"G{n}", f"G{n}") for n in range(2, 30)),
)


@pytest.fixture
def symbols_of(read, write):
    def symbols_of(ids):
        matrix = lines(["gene", "s1", "s2"], *([gene, 1.5, 2.5] for gene in ids))
        return list(read(matrix, gene_map=write(GENES, "genes.gz")).symbols())

    return symbols_of


def test_ensembl_ids_get_their_official_symbols_whatever_their_version(symbols_of):
    ids = ["ENSG00000141510.17", "ENSG00000198888", "ENSG00000999999", "ENSG00000000000"]
    assert symbols_of(ids) == ["TP53", "MT-ND1", "TP53", "ENSG00000000000"]


def test_entrez_ids_are_not_confused_with_the_number_of_the_species(symbols_of):
    assert symbols_of([9606, 7157, 1, 555]) == ["LOC9606", "TP53", "A1BG", "555"]


@pytest.mark.parametrize("ids", [range(1, 30), [1, 7157, 50001, 50002, 50007]])
def test_numbers_of_rows_or_probes_do_not_pass_for_entrez_ids(symbols_of, ids):
    with pytest.raises(InputError, match="seem to number its rows or probes"):
        symbols_of(ids)
