"""Why an outside solver is wrong. A cause is named only once it is confirmed. Start at `diagnose.py`."""
