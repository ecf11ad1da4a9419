"""The pages, settings and style of the book."""
