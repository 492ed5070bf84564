"""One module or folder per method, and their registry."""
