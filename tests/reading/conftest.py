import pytest


@pytest.fixture
def join(read):
    """Read clinical tables beside a small matrix of the given samples."""

    def join(samples, *clinical, **options):
        rows = [["gene", *samples], *([gene] + ["1.5"] * len(samples) for gene in ("TP53", "MYC"))]
        return read("\n".join("\t".join(row) for row in rows), *clinical, **options)

    return join
