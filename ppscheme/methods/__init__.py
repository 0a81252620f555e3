"""What is measured. A method is one value, and `registry.py` lists them."""
