"""What the notebooks need beside the library."""

from hydrolab.course.explorer import explore
from hydrolab.course.feedback import check, hint

__all__ = ["check", "explore", "hint"]
