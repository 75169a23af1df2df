"""The review of what was read."""
