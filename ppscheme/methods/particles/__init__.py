"""The particle path scheme. Section 3 of the paper is `scheme.py`; the rest makes it fast, and adds to it."""
