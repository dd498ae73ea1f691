"""Where a family has a given word, period or entropy (proof, steps 13 and 15)."""
