"""Scripts that build the course, its book and its slides."""
