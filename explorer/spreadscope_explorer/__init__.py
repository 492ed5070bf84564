"""The browser explorer. Nothing in this package is part of the public interface."""
