-- A row is a trip on one day. km is null where it is neither given nor can be estimated.
-- Reads trip_rows, runs, distances and fleets.
with any_fleet as (
    select list(fleet order by position) as compositions from fleets
)

select
    row_number() over (
        order by runs.departure_s, listed.train, listed.origin, listed.source_row
    ) - 1 as trip_id,
    listed.train,
    listed.origin,
    listed.destination,
    runs.departure_s,
    runs.duration_s,
    coalesce(listed.km, ceil(round(distances.rail_km, 6))) as km,
    coalesce(string_split(listed.compositions, '|'), any_fleet.compositions) as compositions,
    coalesce(listed.reversals, 0) as reversals,
    listed.departure_side,
    listed.arrival_side,
    coalesce(listed.priority, 1) as priority,
    listed.source_row
from trip_rows as listed
inner join runs on listed.source_row = runs.source_row
cross join any_fleet
left join distances
    on listed.origin = distances.origin and listed.destination = distances.destination
order by trip_id
