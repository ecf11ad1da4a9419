"""StochOptFormat 1.0 (Dowson and Garcia): the file in which problems travel to and from SDDP.jl."""

from hydrolab.files.stochoptformat.reader import read_stochoptformat
from hydrolab.files.stochoptformat.writer import write_stochoptformat

__all__ = ["read_stochoptformat", "write_stochoptformat"]
