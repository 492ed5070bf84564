"""Networks: the type, readers, generators, samples and layout."""
