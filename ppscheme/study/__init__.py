"""Cases, their execution and their measurement."""
