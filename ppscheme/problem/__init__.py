"""The few types that state a problem. Knows no files and no schemes."""
