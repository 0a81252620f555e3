"""Data files as people and programs write them, read into columns of numbers."""
