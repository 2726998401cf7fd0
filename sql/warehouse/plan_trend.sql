-- One row per run that made a plan: its headline figures, and how they moved since the run before.
-- The cost has no change where the two plans differ in kind or in length.
-- Inputs: runs, figures.
with totals as (
    select
        run_id,
        cast(sum(amount) filter (where figure = 'vehicles') as bigint) as vehicles,
        sum(amount) filter (where figure = 'deadhead_km') as deadhead_km,
        cast(sum(amount) filter (where ends_with(figure, '_deviations')) as bigint) as deviations,
        sum(cost) filter (where ends_with(figure, '_deviations')) as deviation_cost
    from figures
    group by run_id
),

plans_made as (
    select
        runs.*,
        totals.vehicles as priced_vehicles,
        totals.deadhead_km,
        totals.deviations,
        totals.deviation_cost,
        coalesce(runs.vehicles, totals.vehicles) as all_vehicles,
        coalesce(date_diff('minute', runs.horizon_start, runs.horizon_end), 0) as length_min
    from runs
    inner join totals on runs.run_id = totals.run_id
)

select
    run_id,
    started_at,
    version,
    outcome,
    trips,
    disturbed,
    recognised,
    all_vehicles as vehicles,
    deadhead_km,
    deviations,
    deviation_cost,
    cost,
    gap_percent,
    all_vehicles - lag(all_vehicles) over (order by run_id) as vehicles_change,
    case
        when length_min = lag(length_min) over (order by run_id)
            then cost - lag(cost) over (order by run_id)
    end as cost_change,
    horizon_start,
    horizon_end,
    case when horizon_start is not null then priced_vehicles end as extra_vehicles
from plans_made
order by run_id
