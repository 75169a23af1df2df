"""The screen of a finished run."""
