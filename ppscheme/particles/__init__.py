"""The particle path scheme: Section 3 of the paper."""
