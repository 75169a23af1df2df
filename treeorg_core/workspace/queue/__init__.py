"""Delivering jobs, and the workers that perform them."""
