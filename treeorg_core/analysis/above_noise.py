"""What genes do together among some samples, beyond chance and technique."""

import numpy as np

from ..kernels.arrays import Floats, Indices

_MAX_COMPONENTS = 20
# Among fewer genes, a sample's trend with expression is signal rather than technique.
_MIN_GENES_FOR_TREND = 100


def technical_patterns(samples: Floats, means: Floats) -> Floats:
    """Columns that span what loading, contrast and depth do: smooth functions of a gene's mean."""
    level = np.ones((len(means), 1))
    if len(means) < _MIN_GENES_FOR_TREND or np.ptp(means) == 0:
        return level
    profile = (means - means.mean()) / means.std()
    swing = np.std(samples @ profile.astype(np.float32)) / len(means)
    # Technique only nudges the profile. Where samples swing it further, they made it.
    if swing > 0.4 * np.subtract(*np.quantile(means, (0.75, 0.25))):
        return level
    ranks = 2 * np.searchsorted(np.sort(means), means) / len(means) - 1
    return np.column_stack([profile, np.polynomial.legendre.legvander(ranks, 3)])


def shared_variation(branch: Floats, landmarks: Indices, technical: Floats) -> Floats | None:
    """Each sample's place on the components that stand above noise, or None if none does."""
    z = branch[landmarks]
    varying = z.max(axis=0) > z.min(axis=0)
    centres = z.mean(axis=0)
    z -= centres
    # Genes are scaled alike, or a single one that is on or off would make two groups.
    scales = inverse_lengths(z) * varying
    z *= scales
    patterns = _orthonormal(technical * scales[:, None]).astype(np.float32)
    z -= (z @ patterns) @ patterns.T
    varying &= np.einsum("ij,ij->j", z, z) > 1e-6  # Or rounding would be scaled up.
    genes = int(varying.sum()) - patterns.shape[1]
    if genes < 2:
        return None
    rescales = inverse_lengths(z) * varying
    z *= rescales
    products = (z @ z.T).astype(np.float64)
    weights = _components(products, genes)
    if not weights.size:
        return None
    loadings = z.T @ weights.astype(np.float32)
    lengths = np.linalg.norm(loadings, axis=0)
    loadings *= rescales[:, None]
    loadings -= patterns @ (patterns.T @ loadings)
    loadings *= scales[:, None]
    scores = (branch @ loadings - centres @ loadings).astype(np.float64)
    # A landmark's own noise is in the loadings, and would push it outwards.
    own_noise = np.diag(products) - ((scores[landmarks] / lengths) ** 2).sum(axis=1)
    scores[landmarks] -= np.maximum(own_noise, 0)[:, None] * weights
    return np.asarray(scores / lengths)


def _orthonormal(columns: Floats) -> Floats:
    basis, lengths, _ = np.linalg.svd(columns, full_matrices=False)
    return np.asarray(basis[:, lengths > lengths.max() * len(columns) * np.finfo(float).eps])


def inverse_lengths(z: Floats) -> Floats:
    """What scales each column to length 1, and 0 for a column of zeros."""
    lengths = np.sqrt(np.einsum("ij,ij->j", z, z))
    return np.asarray(1 / np.where(lengths > 0, lengths, np.inf), z.dtype)


def _components(products: Floats, genes: int) -> Floats:
    """The components that stand above noise, each as a column of weights on the samples.

    They come from the samples' correlations, so that a noisy sample makes no component.
    """
    n = len(products)
    shares = np.full(n, 1 / n)
    for _ in range(3):
        # Noisy samples count less in the centre, or the quiet ones would all share their noise.
        pull = products @ shares
        centred = products - pull - pull[:, None] + shares @ pull
        squares = np.maximum(np.diag(centred), 1e-6 * np.trace(products) / n)
        centre, shares = shares, (1 - shares) / squares
        shares /= shares.sum()
    lengths = np.sqrt(squares)
    count = min(_MAX_COMPONENTS, n // 3, genes - 1)
    correlations = centred / lengths / lengths[:, None]
    roots, vectors = np.linalg.eigh(correlations)
    roots, vectors = roots[::-1][:count], vectors[:, ::-1][:, :count]
    taken = np.arange(count)
    remaining = n - (np.cumsum(roots) - roots)
    above = roots > np.maximum(remaining * _noise_share(n - 1 - taken, genes - taken), 1e-4)
    weights = vectors[:, np.logical_and.accumulate(above)] / lengths[:, None]
    return np.asarray(weights - centre[:, None] * weights.sum(axis=0))


def _noise_share(samples: Indices, genes: Indices) -> Floats:
    """The share of the variance that noise hardly ever puts in its first component.

    The centre and scale are Tracy and Widom's (Johnstone 2001), with a margin for untidy noise.
    """
    a, b = np.sqrt(samples), np.sqrt(genes)
    edge = (a + b) ** 2 + 2 * (a + b) * np.cbrt(1 / a + 1 / b)
    return np.asarray(1.05 * edge / (samples * genes))
