-- A row per trip that has stop times: its two ends, and its length by the feed and by the stops.
-- Inputs: calls.
with ends as (
    select
        trip_id,
        count(*) as call_count,
        first(place order by call_number) as origin,
        last(place order by call_number) as destination,
        first(source_row order by call_number) as first_row,
        last(source_row order by call_number) as last_row,
        first(departure_s order by call_number) as start_s,
        last(arrival_s order by call_number) as end_s,
        last(shape_dist_traveled order by call_number)
        - coalesce(first(shape_dist_traveled order by call_number), 0) as feed_distance,
        sum(hop_km) as straight_km,
        avg(hop_km) as hop_km
    from calls
    group by trip_id
)

select
    *,
    case
        when end_s > start_s then end_s - start_s
        when end_s = start_s then 60
        -- The clock went back to 00:00 on the way, where the feed should have counted on.
        when start_s - end_s between 43200 and 86399
            then end_s + 86400 - start_s
    end as duration_s
from ends
