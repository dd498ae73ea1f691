"""Dates and times of day, as seconds."""

import re
import warnings

import numpy as np
from numpy.typing import NDArray

_NAME = (
    r"(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    r"|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)"
)
MONTH = re.compile(rf"\b{_NAME}\b", re.IGNORECASE)
_WRITTEN = re.compile(
    r"(?:\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +)?"
    rf"(?:(?<![\d.])(\d\d?)(?:st|nd|rd|th|\.)? ({_NAME})\.?,? (\d{{4}}|\d\d(?=[,;\t\"]))"
    rf"|\b({_NAME})\.? +(\d\d?)(?:st|nd|rd|th)?,? (\d{{4}})|\b({_NAME})\.? (\d{{4}}))(?![\d.])",
    re.IGNORECASE,
)
_DATE = re.compile(
    r"\d[-/]\d+[-/]\d|\d\.\d\d?\.\d\d|\d:\d\d|^\s*\d{4}[-/]\d\d\s*$|^\s*\d\d?/\d{4}\s*$"
    rf"|\d\W{{0,2}}{_NAME}\b|\b{_NAME}\W{{1,2}}\d|\d\.? (?:de )?[^\W\d]{{3,}}\.? (?:de )?\d{{4}}",
    re.IGNORECASE,
)
# A date with spaces in it, in any language, and then a comma.
WORDY_START = re.compile(
    rf"\s*(?:\d{{1,4}}\.? (?:de )?[^\W\d]{{3,}}\.? (?:de )?\d{{1,4}}|{_NAME} \d\d?|\d\d? {_NAME})"
    r"(?: \d\d?:[\d:.]+)?,",
    re.IGNORECASE,
)
# Those that pandas does not guess.
_FORMATS = (
    *("%H:%M:%S", "%H:%M:%S.%f", "%H:%M", "%I:%M:%S %p", "%I:%M %p"),
    *("%b-%Y", "%b-%y", "%m/%Y", "%d-%b", "%b %d", "%d %b"),
    *(
        day + time
        for day in ("%Y %b %d", "%d-%b-%Y", "%d-%b-%y", "%d/%m/%y", "%m/%d/%y", "%d.%m.%y")
        for time in ("", " %H:%M", " %H:%M:%S")
    ),
)
_SECONDS_PER_DAY = 86400
# No date is longer, and the patterns are slow on long text.
_LONGEST_DATE = 80
# Formats are compared on this many cells, and pandas guesses one from a few cells among them.
_SAMPLE, _GUESSES = 1000, 5


def is_date(cell: str) -> bool:
    return _DATE.search(cell[:_LONGEST_DATE]) is not None


def join_dates(text: str) -> str:
    """`January 5, 2024` as `5-Jan-2024`, which no delimiter cuts up."""

    def joined(date: re.Match[str]) -> str:
        # _WRITTEN's groups are day, month, year; or month, day, year; or month, year.
        month = (date[2] or date[4] or date[7])[:3]
        return "-".join(filter(None, (date[1] or date[5], month, date[3] or date[6] or date[8])))

    return _WRITTEN.sub(joined, text)


def to_seconds(cells: list[str]) -> NDArray[np.float64]:
    """NaN where a cell is no date. Of the readings of 01/02/2024, the steadiest is taken."""
    import pandas as pd
    from pandas.tseries.api import guess_datetime_format

    def read(texts: list[str], form: str) -> NDArray[np.float64]:
        dates = pd.to_datetime(texts, format=form, errors="coerce", utc=True)
        seconds = np.array((dates - dates.min()).total_seconds() if dates.notna().any() else [])
        if not len(seconds):
            return np.full(len(texts), np.nan)
        if form.startswith(("%H", "%I")):  # Times of day alone start again at midnight.
            is_known = np.isfinite(seconds)
            seconds[is_known] = np.unwrap(seconds[is_known], period=_SECONDS_PER_DAY)
        return seconds

    def faults(form: str) -> tuple[int, int]:
        """How many cells the format cannot read, and how many steps it makes irregular."""
        seconds = read(sample, form)
        steps = np.diff(seconds[np.isfinite(seconds)])
        usual = np.median(steps) if len(steps) else 0
        return int(np.isnan(seconds).sum()), int(np.sum(np.abs(steps - usual) > np.abs(usual) / 2))

    # The first few cells show whether months are named.
    if any(map(MONTH.search, cells[:9])):
        cells = [join_dates(cell) for cell in cells]
    sample = cells[:_SAMPLE]
    with warnings.catch_warnings(action="ignore"):  # pandas remarks on the order of the fields.
        guesses = [
            guess_datetime_format(cell, dayfirst=is_day_first)
            for cell in sample[:: len(sample) // _GUESSES + 1]
            for is_day_first in (False, True)
        ]
    return read(
        cells, min(dict.fromkeys(filter(None, ["ISO8601", *guesses, *_FORMATS])), key=faults)
    )
