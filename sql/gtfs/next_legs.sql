-- A row per run that has a next leg: the earliest run of its train that leaves its destination
-- within an hour and does not end at its origin.
-- Inputs: runs, and after how long time `repeats_s`.
with period as (
    select $repeats_s as repeats_s
),

waits as (
    select
        runs.run_id,
        legs.run_id as leg_id,
        runs.agency_id = legs.agency_id and runs.route_mode = legs.route_mode as is_same_operation,
        legs.departure_s - runs.departure_s - runs.duration_s as gap_s,
        (gap_s % period.repeats_s + period.repeats_s) % period.repeats_s as wait_s
    from runs
    cross join period
    inner join runs as legs on runs.train = legs.train and runs.destination = legs.origin
    where legs.destination != runs.origin and legs.run_id != runs.run_id
)

select *
from waits
where wait_s <= 3600
qualify row_number() over (partition by run_id order by wait_s, leg_id) = 1
