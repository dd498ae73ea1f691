"""Text to an expression tree, and what can be done with a tree without knowing its values."""
