"""The explorers, a module for each lesson."""
