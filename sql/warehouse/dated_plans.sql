-- One row per vehicle and activity of a dated plan, with its dates and clock times.
-- Inputs: runs, plans.
with timed as (
    select
        runs.version,
        plans.*,
        coalesce(runs.timezone, 'UTC') as zone,
        timezone(coalesce(runs.timezone, 'UTC'), cast(runs.monday as timestamp))
        + to_seconds(plans.departure_s) as moment
    from runs
    inner join plans on runs.run_id = plans.run_id
    where runs.monday is not null
)

select
    run_id,
    version,
    line as vehicle,
    fleet,
    rotation,
    kind,
    train,
    origin,
    timezone(zone, moment) as departure,
    destination,
    timezone(zone, moment + to_seconds(duration_s)) as arrival,
    km,
    service,
    next_line
from timed
