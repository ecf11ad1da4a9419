"""Hydropower scheduling: write a stage once, and solve it by every method."""
