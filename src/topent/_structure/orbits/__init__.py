"""Periodic orbits. docs/orbits.md proves that the lists are complete."""
