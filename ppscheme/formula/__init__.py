"""Text to a function: parsing, derivatives, bounds and machine code. Knows no conservation law."""
