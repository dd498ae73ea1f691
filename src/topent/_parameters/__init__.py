"""Questions about parameters: where something happens, and what holds over a whole range."""
