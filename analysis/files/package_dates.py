"""Stata, SPSS and SAS store a date as a number, and only its column's display format says so."""

import math
import re
from collections.abc import Callable
from datetime import date, timedelta
from functools import partial

from analysis.files.cell import Period, text_of

SAS_DAY_ZERO = date(1960, 1, 1)  # and Stata's
_SPSS_DAY_ZERO = date(1582, 10, 14)
_SECONDS = 86_400

_SPSS = re.compile(r"([AEJS]?DATE|QYR|MOYR|WKYR|DATETIME|YMDHMS)[\d.]*")
_SAS_MOMENTS = re.compile(
    r"(DATETIME|DATEAMPM|MDYAMPM|DT(DATE|MONYY|WKDATX|WEEKV|YEAR|YYQC)|(E|B|IS)8601(D[NTXZ]|LX)|NLDATM\w*|\w{3}DFDT)[\d.]*"
)
_SAS_DAYS = re.compile(
    r"(DATE|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|(E|B|IS)8601DA|MONYY|YYMON|WORDDAT[EX]|WEEKDAT[EX]|JULIAN"
    r"|PDJUL[GI]|NLDATE\w*|\w{3}DF(DD|DE|MY|WDX|WKX)|H(EB)?DATE|MINGUO|NENGO|(YY)?WEEK[UVW])[\d.]*"
)
_STATA = re.compile(r"%-?(?:t([cCdwmqhy])|d).*")
_MONTHS_IN = {"m": 1, "q": 3, "h": 6}

Reader = Callable[[float], str]


def _counted(day_zero: date, units_a_day: int, value: float) -> str:
    return (day_zero + timedelta(days=math.floor(value / units_a_day))).isoformat()


def _period(unit: str, value: float) -> str:
    """It keeps its number, which may be a visit's code."""
    cell, number = Period(text_of(value)), math.floor(value)
    if unit == "y":
        cell.starts = date(number, 1, 1)
    elif unit == "w":  # Stata's years have 52 weeks, the first starting on 1 January
        cell.starts = date(SAS_DAY_ZERO.year + number // 52, 1, 1) + timedelta(weeks=number % 52)
    else:
        years, month = divmod(number * _MONTHS_IN[unit], 12)
        cell.starts = date(SAS_DAY_ZERO.year + years, month + 1, 1)
    return cell


def date_reader(package: str, display: str) -> Reader | None:
    """None if the format is no date's. A time of day or a duration stays a number of seconds."""
    if package == "stata" and (found := _STATA.fullmatch(display)):
        if (unit := found[1] or "d") in "cCd":
            return partial(_counted, SAS_DAY_ZERO, 1 if unit == "d" else 1000 * _SECONDS)
        return partial(_period, unit)
    if package == "spss" and _SPSS.fullmatch(display.upper()):
        return partial(_counted, _SPSS_DAY_ZERO, _SECONDS)
    if package == "sas" and _SAS_MOMENTS.fullmatch(display.upper()):
        return partial(_counted, SAS_DAY_ZERO, _SECONDS)
    if package == "sas" and _SAS_DAYS.fullmatch(display.upper()):
        return partial(_counted, SAS_DAY_ZERO, 1)
    return None
