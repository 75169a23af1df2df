"""Public files, fetched from their publishers at a click. See docs/downloads.md."""
