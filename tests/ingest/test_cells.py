"""Each way of writing a cell gives the right value, or says that it is ambiguous."""

from datetime import date

import pytest

from umlauf.validation.schemas import cells, dates
from umlauf.validation.schemas.cells import Habits, UnreadableError
from umlauf.validation.schemas.days import days_in_words, read_days


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("Mon", "1000000"),
        ("Mon-Fri", "1111100"),
        ("Mon|Wed|Sat-Sun", "1010011"),
        ("Sat-Mon", "1000011"),
        ("DAILY", "1111111"),
        ("0000011", "0000011"),
        (" mon \u2013 FRI ".strip(), "1111100"),
        ("Tuesday, Thursday", "0101000"),
        ("Mo-Fr", "1111100"),
        ("Di | Mi | Do | So", "0111001"),
        ("Mo. bis Do.", "1111000"),
        ("Samstag+Sonntag", "0000011"),
        ("täglich", "1111111"),
        ("tgl.", "1111111"),
        ("1-5", "1111100"),
        ("12345", "1111100"),
        ("1-4, 7", "1111001"),
        ("6+7", "0000011"),
        ("7", "0000001"),
        ("1.3.5..", "1010100"),
        ("1234500", "1111100"),
        ("MTWTF--", "1111100"),
        ("NNNNNJJ", "0000011"),
        ("tgl. außer Sa", "1111101"),
        ("Mon-Fri except Wed", "1101100"),
        ("montags bis donnerstags und So", "1111001"),
        ("nur Fr", "0000100"),
    ],
)
def test_days(text, days):
    assert read_days(text, Habits()) == int(days[::-1], 2)


@pytest.mark.parametrize(
    "text", ["0000000", "54321", "18", "11111001", "Mon-", "Mo-Di-Mi", "|", "Sa außer Sa"]
)
def test_unreadable_days(text):
    with pytest.raises(UnreadableError) as raised:
        read_days(text, Habits())
    assert "ambiguous" not in raised.value.problem


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("11", "leading zeros"),
        ("1", "leading zeros"),
        ("0-4", "day 0"),
        ("werktags", "Mon-Sat on others"),
        ("weekdays", "Mon-Sat on others"),
        ("W[Sa]", "holidays"),
        ("SX", "British"),
        ("Mo-Fr (S)", "school days"),
        ("So+Feiertage", "holidays"),
        ("13.08.2027", "a date"),
        ("13.4.", "a date"),
        ("01. Mai", "a date"),
    ],
)
def test_ambiguous_days_say_why(text, reason):
    with pytest.raises(UnreadableError) as raised:
        read_days(text, Habits())
    assert "ambiguous" in raised.value.problem and reason in raised.value.problem


def test_every_set_of_days_reads_back():
    for mask in range(1, 128):
        words = days_in_words(day for day in range(7) if mask >> day & 1)
        assert read_days(words, Habits()) == mask


@pytest.mark.parametrize(
    "text",
    [
        *("2027-04-13", "2027/4/13", "20270413", "13.04.2027", "13.4.27", "13. 4. 2027"),
        *("4/13/2027", "13/04/27", "13-04-2027", "13-Apr-27", "13. April 2027", "Apr 13, 2027"),
        *("Di 13.04.2027", "Tuesday, April 13, 2027", "46490", "46490,00"),
        *("2027-04-13 00:00:00", "2027-04-13T00:00", "13.04.2027 0:00", "4/13/2027 12:00:00 AM"),
    ],
)
def test_dates(text):
    day = date(2027, 4, 13).toordinal()
    assert dates.read_date(text, Habits()) == day
    assert dates.read_dates(text, Habits()) == f"{day}..{day}"


@pytest.mark.parametrize(
    "text", ["3/4/2027", "13.04.", "31.04.2027", "Mo 13.04.2027", "2027-04-13 14:00", "13-04-27"]
)
def test_unreadable_dates(text):
    with pytest.raises(UnreadableError):
        dates.read_date(text, Habits())


@pytest.mark.parametrize(
    "text",
    [
        "2027-04-13..2027-04-15|2027-04-20",
        "2027-04-13 - 2027-04-15, 2027-04-20",
        "13.04.2027-15.04.2027; 20.04.2027",
        "13.04.27 bis 15.04.27, 20.04.27",
    ],
)
def test_lists_of_dates(text):
    day = date(2027, 4, 13).toordinal()
    assert dates.read_dates(text, Habits()) == f"{day}..{day + 2}|{day + 7}..{day + 7}"


@pytest.mark.parametrize(
    "text", ["2027-04-13T14:00", "13.04.27 14:00", "4/13/2027 2:00 PM", "46490.583333"]
)
def test_moments(text):
    assert dates.read_any_moment(text, Habits()) == "2027-04-13T14:00:00"


@pytest.mark.parametrize(
    ("text", "minutes"),
    [
        ("06:05", 365),
        ("6:05", 365),
        ("06.05", 365),
        ("6.05", 365),
        ("06:05:30", 365.5),
        ("6:05 Uhr", 365),
        ("6:05:00 PM", 1085),
        ("12:05 am", 5),
        ("25:10", 1510),
        ("100:00", 6000),
        ("0.253472222", 365),
        ("1,04166666666667", 1500),
    ],
)
def test_times(text, minutes):
    assert cells.read_time(text, Habits()) == minutes * 60


@pytest.mark.parametrize("text", ["6.5", "605", "6", "0.25", "6:60", "-1:00", "13:00 pm", "0.2535"])
def test_unreadable_times(text):
    with pytest.raises(UnreadableError):
        cells.read_time(text, Habits())


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("12.5", 12.5),
        ("12,5", 12.5),
        ("0,125", 0.125),
        ("1.234", 1.234),
        ("1e5", 100_000),
        ("1.234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("1.000.000", 1_000_000),
        ("100\u202f000", 100_000),
        ("4'400", 4400),
        ("\u22123", -3),
    ],
)
def test_numbers(text, number):
    assert cells.read_number(text, Habits()) == number


@pytest.mark.parametrize("text", ["1,234", "12 km", "nan", "inf", "1e999", "1_0", "1.2.3", "-"])
def test_unreadable_numbers(text):
    with pytest.raises(UnreadableError):
        cells.read_number(text, Habits())


def test_compositions_have_one_spelling():
    assert cells.read_compositions("A + B : TICK | A|A", Habits()) == "A+B:tick|A"


@pytest.mark.parametrize("text", ["A+", "A:up", "A+A+A+A+A+A+A", "|"])
def test_unreadable_compositions(text):
    with pytest.raises(UnreadableError):
        cells.read_compositions(text, Habits())
