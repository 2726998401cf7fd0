-- A row per service and day on which it runs, of those that are asked for.
-- Inputs: calendar, calendar_dates, service_dates.
with regular as (
    select
        calendar.service_id,
        service_dates.service_day
    from calendar
    inner join service_dates
        on service_dates.service_date between calendar.start_date and calendar.end_date
    where
        list_extract(
            list_value(
                calendar.monday, calendar.tuesday, calendar.wednesday, calendar.thursday,
                calendar.friday, calendar.saturday, calendar.sunday
            ),
            isodow(service_dates.service_date)
        ) = 1
),

exceptions as (
    select
        calendar_dates.service_id,
        service_dates.service_day,
        calendar_dates.exception_type
    from calendar_dates
    inner join service_dates on calendar_dates.date = service_dates.service_date
)

select
    service_id,
    service_day
from regular
except
select
    service_id,
    service_day
from exceptions
where exception_type = 2
union
select
    service_id,
    service_day
from exceptions
where exception_type = 1
