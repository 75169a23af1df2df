"""The frame around a cohort or a run: its sidebar and its breadcrumbs."""
