"""Entropy solutions by other methods. Shares no solver code with the particle scheme."""
