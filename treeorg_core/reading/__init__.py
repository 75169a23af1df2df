"""From a user's files to a Cohort, or to gene sets."""
