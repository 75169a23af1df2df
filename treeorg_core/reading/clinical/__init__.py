"""From clinical files to one table aligned with the samples."""
