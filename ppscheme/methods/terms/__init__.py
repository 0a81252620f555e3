"""Viscosity and sources for the built-in methods, as a step of their own. This is our addition."""
