"""From a metric to a tree: affinities, embeddings, and flexible, Ward and settled trees."""
