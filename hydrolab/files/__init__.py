"""Files in and out: translate at the edge, and validate there once."""
