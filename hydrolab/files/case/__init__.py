"""Read a system from a TOML case file. Every message names the file, the line and the fix."""

from hydrolab.files.case.reader import read_case, read_case_file

__all__ = ["read_case", "read_case_file"]
