"""Local time steps, our addition: each block takes the step that its own cells allow. Start at `loop.py`."""
