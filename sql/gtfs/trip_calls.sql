-- A row per call, in order, with its times from the trip's start and the km from the call before.
-- Inputs: calls, trip_ends, distance_unit.
with hops as (
    select
        calls.*,
        trip_ends.start_s,
        -- Where the clock went back to 00:00 on the way, the feed should have counted on.
        if(trip_ends.end_s < trip_ends.start_s, 86400, 0) as rollover_s,
        if(calls.follows_known, calls.hop_km, null) as straight_km,
        distance_unit.unit_km * (
            calls.shape_dist_traveled
            - lag(calls.shape_dist_traveled)
                over (partition by calls.trip_id order by calls.call_number)
        ) as feed_km
    from calls
    inner join trip_ends on calls.trip_id = trip_ends.trip_id
    left join distance_unit on true
)

select
    trip_id,
    place,
    arrival_s - start_s + if(arrival_s < start_s, rollover_s, 0) as arrival_s,
    departure_s - start_s + if(departure_s < start_s, rollover_s, 0) as departure_s,
    round(
        if(
            feed_km > 0 and feed_km >= 0.9 * coalesce(straight_km, 0),
            feed_km,
            straight_km * $detour_factor
        ),
        3
    ) as km
from hops
order by trip_id, call_number
