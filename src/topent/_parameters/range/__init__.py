"""The least and the greatest entropy over a box of parameters (proof, step 14)."""
