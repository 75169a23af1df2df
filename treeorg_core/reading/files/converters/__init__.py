"""Scripts that `isolation` runs. They import nothing from treeorg, so that they start fast."""
