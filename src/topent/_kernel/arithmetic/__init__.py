"""Enclosures of numbers and of formulas' values (proof, step 9)."""
