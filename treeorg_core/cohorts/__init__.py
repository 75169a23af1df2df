"""The Cohort: its roles, its selection and the preparation of its matrix."""
