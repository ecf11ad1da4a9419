"""What the notebooks need beside the library."""
