"""The explorer in the browser. It uses the public interface alone."""
