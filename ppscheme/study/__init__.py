"""Cases, their execution, stored results and the baseline check."""
