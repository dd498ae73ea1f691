"""What is behind an entropy: periodic orbits, the Markov graph, the determinant and the model."""
