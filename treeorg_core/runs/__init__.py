"""A Plan, the function that executes it, and the Run that results."""
