"""Entropy over grids of parameters: the compiled kernel, storage and clusters."""
