"""A View, and what a run looks like under it. The page and the exports both draw from here."""
