"""The entropy solution, with a bound on its error. Shares no solver code with the particle scheme."""
