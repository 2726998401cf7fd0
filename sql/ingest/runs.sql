-- A row is a row of a weekly timetable on one of its days.
-- Reads trip_rows, whose days have bit 0 for Monday.
select
    trip_rows.source_row,
    trip_rows.duration_s,
    (week.range * $day_s + trip_rows.departure) % $week_s as departure_s
from trip_rows
inner join range(7) as week on (trip_rows.days >> week.range) & 1 = 1
