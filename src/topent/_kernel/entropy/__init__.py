"""From branches to bounds on the entropy (proof, steps 10 to 12)."""
