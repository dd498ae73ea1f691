"""Maps that are known only by their kneading words: read by `text`, and checked by `kneading`."""
