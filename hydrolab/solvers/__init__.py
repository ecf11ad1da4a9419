"""Linear programs as arrays, and the only code that imports a solver."""
