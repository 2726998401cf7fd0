-- A row per two places where a vehicle ends one trip and starts its next, by a block without
-- overlaps or by a link, with the shortest time between the two.
-- Inputs: week_trips, service_days, trip_ends, transfers.
with listed as (
    select distinct
        week_trips.block_id,
        service_days.service_day,
        trip_ends.origin,
        trip_ends.destination,
        trip_ends.start_s,
        trip_ends.start_s + trip_ends.duration_s as end_s,
        -- An id may be one vehicle's across agencies and modes, or be used by each on its own.
        unnest(['', week_trips.agency_id || ' ' || week_trips.route_mode]) as used_by
    from week_trips
    inner join service_days on week_trips.service_id = service_days.service_id
    inner join trip_ends on week_trips.trip_id = trip_ends.trip_id
    where week_trips.block_id is not null and trip_ends.call_count > 1
),

in_blocks as (
    select
        *,
        lead(origin) over along as next_origin,
        lead(start_s) over along - end_s as wait_s
    from listed
    window along as (partition by block_id, service_day, used_by order by start_s, end_s)
),

steps as (
    select
        destination,
        next_origin,
        wait_s
    from in_blocks
    qualify min(wait_s) over (partition by block_id, service_day, used_by) >= 0
    union all
    select
        arriving.destination,
        leaving.origin as next_origin,
        leaving.start_s - arriving.end_s as wait_s
    from transfers
    inner join trip_ends as arriving on transfers.from_trip_id = arriving.trip_id
    inner join trip_ends as leaving on transfers.to_trip_id = leaving.trip_id
)

select
    destination,
    next_origin,
    min(wait_s) as wait_s
from steps
where destination != next_origin and wait_s >= 0
group by destination, next_origin
order by destination, next_origin
