"""The dashboard: a package for each screen, and what the screens share."""
