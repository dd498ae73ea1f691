"""The branches of many maps of one family (proof, step 9)."""
