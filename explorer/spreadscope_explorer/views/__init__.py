"""Pictures and words that follow the store."""
