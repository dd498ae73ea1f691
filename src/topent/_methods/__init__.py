"""One module for each way to compute an entropy, and the result type."""
