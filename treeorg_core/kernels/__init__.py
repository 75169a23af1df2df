"""Compiled loops and their threads, on plain arrays."""
