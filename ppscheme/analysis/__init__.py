"""Norms, orders and verdicts: plain functions of arrays and profiles."""
