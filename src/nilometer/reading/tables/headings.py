"""The headings by which columns of time, of stations and of flags are known."""

import re

MONTH = re.compile(r"month(_nu)?|mnth|mth|mon|mo|mm|monat|mois|m[eê]s|mese")
DAY = re.compile(r"day(_nu)?|dd|dy|tag|jour|d[ií]a|giorno")
DAY_OF_YEAR = re.compile(r"doy|[yj]day|day.?of.?(the.?)?year|julian.?(day)?|day")
HOUR = re.compile(r"hours?|hr|hh|stunde|heure|hora")
MINUTE = re.compile(r"minutes?|min|mn|mi")
SHORTER_STEP = re.compile(r"(day|month|hour|week|tag|monat|jour|mois)s?([ _]?(no|nr|number))?")
PART_OF_A_YEAR = re.compile(
    rf"{SHORTER_STEP.pattern}|{DAY_OF_YEAR.pattern}|{MONTH.pattern}|pentad|dekad|quarter|fortnight"
)
STATION = re.compile(
    r"(.*[ _.-])?((site|station|gauge|gage|stn|river|record|series)[ _.-]?(no|id|nr|number|name|code)?|id)\.?"
    r"|(.*[ _.-])?(course|well|lake|reservoir|basin|catchment|location)[ _.-]?(no|nr|number|name)\.?"
)
QUANTITY = re.compile(r"param|variable|element|type|quantity")
NOT_VALUES = re.compile(
    r"(.*[ _.-])?(flags?|codes?|cd|qual|quality|qualifiers?|qc|status|symbol|remarks?|count_nu)"
    r"|(flag|quality|qc)[ _.-].*|lat|lon|latitude?|longitude?|unnamed: 0"
)
