"""Itineraries, min-max symbols and lap numbers."""
