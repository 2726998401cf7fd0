"""A dated scenario: the timetable on the calendar, and what is fixed before and after."""
