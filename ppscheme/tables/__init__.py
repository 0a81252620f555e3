"""Data files as people and programs write them, read into two columns of numbers."""
