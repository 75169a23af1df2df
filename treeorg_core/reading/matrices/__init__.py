"""From files to a matrix of genes by samples."""
