"""The vector language: Python that writes, compiles and calls code for many lanes at once."""
