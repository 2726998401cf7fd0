-- A row per departure that the feed lists: trip, service day and, for a trip in frequencies.txt,
-- start. `start_s` counts from the service day. `departure_s` is a moment of a horizon, or lies
-- within the week, where only `change_s` tells two runs apart between which the clocks went back.
-- Inputs: week_trips, service_days, day_starts, trip_ends, frequencies, distance_unit.
with period as (
    select $dated as is_dated
),

starts as (
    select distinct
        trip_id,
        unnest(range(start_time, end_time, headway_secs)) as start_s
    from frequencies
),

measured as (
    select
        trip_ends.*,
        trip_ends.feed_distance * distance_unit.unit_km as feed_km,
        coalesce(
            feed_km > 0 and feed_km >= 0.9 * coalesce(trip_ends.straight_km, 0), false
        ) as has_feed_km
    from trip_ends
    left join distance_unit on true
    where trip_ends.call_count > 1
)

select
    week_trips.trip_id,
    week_trips.source_row,
    week_trips.agency_id,
    week_trips.route_mode,
    week_trips.route_label,
    week_trips.route_short_name,
    week_trips.route_long_name,
    week_trips.trip_short_name,
    week_trips.trip_headsign,
    week_trips.block_id,
    service_days.service_day,
    measured.origin,
    measured.destination,
    measured.duration_s,
    measured.hop_km,
    measured.has_feed_km,
    starts.start_s is not null as by_frequency,
    coalesce(starts.start_s, measured.start_s) + day_starts.zone_s as start_s,
    coalesce(starts.start_s - measured.start_s, 0) as shift_s,
    service_days.service_day * 86400
    + coalesce(starts.start_s, measured.start_s) + day_starts.zone_s as listed_s,
    (listed_s % 86400 + 86400) % 86400 as clock_s,
    if(period.is_dated, listed_s + day_starts.change_s, (listed_s + 604800) % 604800)
        as departure_s,
    if(period.is_dated or listed_s >= 604800, 0, day_starts.change_s) as change_s,
    round(
        if(measured.has_feed_km, measured.feed_km, measured.straight_km * $detour_factor), 2
    ) as km
from week_trips
cross join period
inner join service_days on week_trips.service_id = service_days.service_id
inner join day_starts
    on
        week_trips.agency_id = day_starts.agency_id
        and service_days.service_day = day_starts.service_day
inner join measured on week_trips.trip_id = measured.trip_id
left join starts on week_trips.trip_id = starts.trip_id
where
    starts.start_s is not null
    or week_trips.trip_id not in (select frequencies.trip_id from frequencies)
