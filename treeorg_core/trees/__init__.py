"""The partition tree and its conversions."""
