"""Find the unit of a column, as the file spells it. Nothing is converted here."""

import re

MONEY = r"(?:EUR|NOK|SEK|DKK|CHF|GBP|USD|BRL|PLN|øre|ct|R\$|[€$£])"
ENERGY = r"(?:[kMGT]W(?:h|med|mes|mês)?)"
WATER = (
    r"(?:(?:[Mhk]|mill\.? )?m\^?[3³]|ft[3³]|l(?=/s)"
    r"|cfs|cumecs|cubic (?:feet|met(?:er|re)s) per second)"
)
QUANTITY = rf"(?:{MONEY}|{ENERGY}|{WATER})(?: ?/ ?(?:{ENERGY}|s|sec|h|d|day|week|month))?"
OTHER = r"(?:%|°C|mm(?:/\w+)?|cm|m|ft|masl|m/s|p\.?u\.?)"
IN_TEXT = re.compile(rf"(?<![^\W_]){QUANTITY}(?![^\W_])", re.IGNORECASE)
BRACKETS = re.compile(r"\[([^\]]+)\]|\(([^)]+)\)")


def is_unit(text: str) -> bool:
    return bool(re.fullmatch(rf"[(\[]?(?:{QUANTITY}|{OTHER})[)\]]?", text, re.IGNORECASE))


def find_unit(name: str, below: str, title: list[str]) -> str | None:
    """Look in the column's name, then under it, then in the lines of the title."""
    if unit := _unit_in(name) or _unit_in(below):
        return unit
    for line in title:
        if stated := re.match(
            r"(?i)\W*(?:units?|einheit|enhet)(?: of \w+)?(?: ?[:=])? +(\S+)$", line
        ):
            return stated[1]
    # A legend may explain a coded name, such as 18268_00060, on a line of its own.
    legend = [line for line in title if "_" in name and set(name.split("_")) <= set(line.split())]
    units = {unit for line in legend or title for unit in IN_TEXT.findall(line)}
    return units.pop() if len(units) == 1 else None


def _unit_in(text: str) -> str | None:
    if is_unit(text):
        return text.strip("()[]")
    for square, round_ in BRACKETS.findall(text):
        if square or is_unit(round_):
            return str(square or round_)
    return next(iter(IN_TEXT.findall(text)), None)
