"""What each setting means for Algorithm 1."""

from ..builders.builders import FlexibleBuilder, ModuleBuilder, SettledBuilder, TreeBuilder
from ..errors import InputError
from ..transforms.weights import DataDrivenWeights, StructuralWeights, Weights
from .algorithm import Method
from .settings import MAX_DENSE_ITEMS, Settings


def method_for(settings: Settings) -> Method:
    """The builders, weights and iterations of a run."""
    features: TreeBuilder
    samples: TreeBuilder
    if settings.preset == "paper":
        features = samples = FlexibleBuilder(epsilon=settings.epsilon, seed=settings.seed)
    else:
        features = ModuleBuilder(seed=settings.seed)
        samples = SettledBuilder(seed=settings.seed)
    return Method(
        build_features=features,
        build_samples=samples,
        weights=weights_for(settings),
        iterations=settings.iterations,
        standardise_features=settings.preset == "robust",
        blend_samples=settings.preset == "robust",
    )


def weights_for(settings: Settings) -> Weights:
    if settings.weighting == "data":
        return DataDrivenWeights()
    return StructuralWeights(settings.alpha, settings.beta)


def check_size(settings: Settings, n_genes: int, n_samples: int) -> None:
    """Refuse, before any work, what the dense preset cannot hold."""
    if settings.preset == "paper" and max(n_genes, n_samples) > MAX_DENSE_ITEMS:
        raise InputError(
            f"The paper preset compares all pairs and takes at most {MAX_DENSE_ITEMS:,} genes or "
            f"samples, but this run has {n_genes:,} genes and {n_samples:,} samples. "
            "Use the robust preset."
        )
