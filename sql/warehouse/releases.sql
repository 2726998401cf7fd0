-- One row per time that a version went live. `live_until` is null for the one that is live now.
-- Inputs: runs, decisions.
with switches as (
    select
        version,
        'run' as cause,
        ended_at as live_from,
        null as decided_by,
        null as reason
    from runs
    where outcome = 'published'
    union all
    select
        version,
        decision as cause,
        decided_at as live_from,
        decided_by,
        reason
    from decisions
)

select
    version,
    cause,
    live_from,
    lead(live_from) over (order by live_from) as live_until,
    decided_by,
    reason
from switches
order by live_from
