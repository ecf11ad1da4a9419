"""The ways in which people write a date and a time. Patterns match shapes, so 0 is any digit."""

import re
from functools import lru_cache

from hydrolab.files.series.shapes import shape_of
from hydrolab.files.series.words import month_number

# Files write CET all year for a clock that changes, so these name a zone and not an offset.
ZONES = {
    **dict.fromkeys(("CET", "CEST", "MEZ", "MESZ"), "Europe/Brussels"),
    **dict.fromkeys(("WET", "WEST", "BST"), "Europe/London"),
    **dict.fromkeys(("EET", "EEST"), "Europe/Helsinki"),
}
UTC_OFFSET_HOURS = {
    **{"Z": 0, "UTC": 0, "GMT": 0, "BRT": -3, "AST": -4, "HST": -10, "AKST": -9, "AKDT": -8},
    **{"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7},
}

YEAR, MONTH, DAY, WEEK = "(?P<year>0000)", "(?P<month>00?)", "(?P<day>00?)", "(?P<week>00?)"
ANY_YEAR, NAME = "(?P<year>0000|00)", r"(?P<name>[^\W\d_]{3,10})\.?"
ORDINAL = r"(?:st|nd|rd|th|\.)?"
WEEKDAY = r"(?:(?:mo|tu|we|th|fr|sa|su|di|mi|do|so)[a-z]{0,8}\.?,? )??"
DATES = (
    rf"{YEAR}[-/. 年] ?{MONTH}[-/. 月] ?{DAY}[.日]?",
    rf"(?P<first>00?)(?P<mark>[-/.]) ?(?P<second>00?)[-/.] ?{ANY_YEAR}",
    rf"{DAY}{ORDINAL}[- /]?(?:de )?{NAME}[- /,]*(?:de )?{ANY_YEAR}",
    rf"{NAME}[- /]{DAY}{ORDINAL}[-, /]+{YEAR}",
    rf"{YEAR}[- /]{NAME}[- /]{DAY}",
    rf"{YEAR}(?P<month>00)(?P<day>00)",
)
PERIODS = (
    rf"{YEAR}(?:[-/.]|-?M){MONTH}",
    rf"{YEAR}(?P<month>00)?",
    rf"{MONTH}[-/.]{YEAR}",
    rf"{NAME}[- /]?{YEAR}",
    rf"{NAME}-(?P<year>00)",
    rf"{YEAR}[- /]{NAME}",
    rf"{YEAR}[- ]?(?:W|week ){WEEK}",
    rf"(?:W|KW|week|uke) ?{WEEK}[-/, ]+{YEAR}",
    rf"{YEAR}(?P<month>00)(?P<day>00)T?(?P<hour>00)(?P<minute>00)?(?P<seconds>00)?(?P<zone>Z)?",
)
CLOCK = (
    r"(?:kl\.? )?(?P<hour>00?)(?:[:.h](?P<minute>00)(?:[:.](?P<seconds>00)(?:[.,]0+)?)?)?"
    r"(?: ?(?P<half>[ap])\.?m\.?)?(?: Uhr)?"
)
ZONE = (
    r"(?: ?(?:UTC|GMT)?(?P<sign>[-+])(?P<offset_hour>00?)(?::?(?P<offset_minute>00))?"
    rf"| ?\(?(?P<zone>{'|'.join([*ZONES, *UTC_OFFSET_HOURS])})\)?)?"
)
INTERVAL_END = (
    r"(?:(?: - | to |[-/](?=0000-|00[./]00[./]))"
    r"[-+:./ 0T]*0(?: ?[ap]m|Z)?(?: ?\(?(?P<end_zone>[a-z]{2,4})\)?)?)?"
)
PATTERNS = [
    *(rf"{WEEKDAY}{date}(?:(?:T|,? +|_){CLOCK})?{ZONE}{INTERVAL_END}" for date in DATES),
    *PERIODS,
]
# A date that could as well be a number: 202001, 20200131, 2020.01, 01.2020.
NUMERAL_DATE = re.compile(
    r"(1[89]|2[01])\d\d\.?(0[1-9]|1[0-2])(([0-2]\d|3[01])(\d\d){0,3})?"
    r"|(0[1-9]|1[0-2])\.(19|20)\d\d"
)
SPREADSHEET_DAY = re.compile(r"[1-7]\d{4}([.,]\d+)?")  # days since 1900: 1927 to 2119
UNIX_TIME = re.compile(r"1[0-7]\d{8}(000)?")


@lru_cache(maxsize=4096)
def match_date(shape: str) -> re.Match[str] | None:
    """Where the parts of a date lie in cells of this shape."""
    if len(shape) > 100 or "00" not in shape:
        return None
    for pattern in PATTERNS:
        match = re.fullmatch(pattern, shape, re.IGNORECASE)
        if match and ("name" not in match.groupdict() or month_number(match["name"])):
            return match
    return None


def is_date(text: str) -> bool:
    """Whether the cell is a date, and could not be a number."""
    return not re.fullmatch(r"\d+\.?\d*", text) and bool(match_date(shape_of(text)))


def zone_named_in(header: str) -> str | None:
    """The zone that a header such as 'MTU (CET/CEST)' or 'Time UTC+1' names."""
    if match := re.search(r"(?:UTC|GMT) ?(?:([-+]\d\d?)(?::?(\d\d))?)?", header, re.IGNORECASE):
        if not match[1] or int(match[1]) == 0 or abs(int(match[1])) > 14:
            return "UTC"
        return f"{int(match[1]):+03}:{match[2] or '00'}"
    return next((ZONES[w] for w in re.findall("[A-Z]+", header.upper()) if w in ZONES), None)
