"""The words that headers use, in the languages of the main hydropower markets."""

import re

from hydrolab.files.series.names import fold

MONTH_NAMES = (
    "january januar januari janner janvier janv enero janeiro gennaio",
    "february februar februari fevrier fevr febrero fevereiro febbraio",
    "march mars marts marz maerz mrz marzo marco",
    "april avril abril aprile",
    "may mai maj mayo maio maggio",
    "june juni juin junio junho giugno",
    "july juli juillet juil julio julho luglio",
    "august augusti aout agosto",
    "september sept septembre septiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december desember dezember decembre diciembre dezembro dicembre",
)
MONTHS = {
    spelling: month
    for month, names in enumerate(MONTH_NAMES, 1)
    for name in names.split()
    for spelling in (name, name[:3])
    if spelling != "jui"  # June or July
}
TIME_WORDS = {
    "year": "year|years|yr|yyyy|ar|aar|jahr|ano|annee|anno",
    "month": "month|mnth|mon|mo|mm|maned|manad|monat|mes|mois|mese",
    "week": "week|wk|uke|uge|vecka|woche|kw|semana|semaine|settimana",
    "day": "day|dd|dag|tag|dia|jour|giorno",
    "hour": "hour|hours|hr|hh|h|he|hour ?ending|time|timme|stunde|hora|heure|ora|period|periodo",
    "minute": "minute",
    "date": "date|dato|datum|data|fecha|datetime|timestamp|unix.*|epoch|yyyymm.*|mess_datum",
}
END_OF_STEP = re.compile(r"(?<![a-z])(end|to|until|bis|til|till|fin|fim|hasta)(?![a-z])|end$")
FLAG = re.compile(
    r"flag|quali|kvalit|calidad|status|korrigert|kontrollert|approv|symbol|remark|comment"
    r"|(_cd|_no|number|(?<![a-z])(id|code|qc|qf|nr|station|site))$"
)
PLACE = re.compile(r"area|zone|country|region|site|station|gauge|plant|omrade|gebiet")
SUMMARY = re.compile(
    r"\W*((grand |sub)?totals?|sum|summe|summa|gesamt|totalt|mean|average|avg|mittel\w*|snitt"
    r"|media|median|min|max|minimum|maximum|std|count|annual)\b"
)


def month_number(text: str) -> int | None:
    return MONTHS.get(fold(text).rstrip("."))


def time_word(name: str) -> str | None:
    """The part of a time that a column's name announces: 'Hour (CET)' gives 'hour'."""
    word = re.sub(r" ?([(\[].*|[ _]?(number|no\.?|nr\.?))$", "", fold(name))
    return next((part for part, words in TIME_WORDS.items() if re.fullmatch(words, word)), None)
