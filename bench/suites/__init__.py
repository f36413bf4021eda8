"""One file a suite, found by its name."""
