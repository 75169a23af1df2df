"""From bytes on disk to rows of text cells."""
