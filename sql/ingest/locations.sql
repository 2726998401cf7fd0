-- A row is a place that is listed, or that a trip, deadhead or section names, with its defaults.
-- Reads location_rows, trip_rows, deadhead_rows and section_rows.
with named as (
    select location from location_rows
    union distinct
    select unnest([origin, destination]) as location from trip_rows
    union distinct
    select unnest([origin, destination]) as location from deadhead_rows
    union distinct
    select unnest([origin, destination]) as location from section_rows
)

select
    named.location,
    listed.lat,
    listed.lon,
    round(60 * coalesce(listed.turn_minutes, $turn_minutes))::bigint as turn_s,
    round(60 * coalesce(listed.coupling_minutes, $coupling_minutes))::bigint as coupling_s,
    round(60 * listed.turnaround_minutes)::bigint as turnaround_s,
    listed.service_tracks,
    listed.parking_units,
    round(60 * coalesce(listed.turn_minutes, 0))::bigint as stated_turn_s
from named
left join location_rows as listed on named.location = listed.location
qualify row_number() over (partition by named.location) = 1
order by named.location
