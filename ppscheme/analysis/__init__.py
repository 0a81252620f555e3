"""Measurements: L1 distance, order fit, bounds, invariants and flow error."""
