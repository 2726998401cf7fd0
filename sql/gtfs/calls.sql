-- A row per call of a trip, numbered along it, with the straight line from the last call whose
-- place is known.
-- Inputs: stop_times, stations.
with numbered as (
    select
        stop_times.*,
        stations.place,
        stations.lat,
        stations.lon,
        row_number() over (
            partition by stop_times.trip_id
            order by
                stop_times.stop_sequence,
                coalesce(stop_times.departure_time, stop_times.arrival_time),
                stop_times.source_row
        ) as call_number
    from stop_times
    inner join stations on stop_times.stop_id = stations.stop_id
)

select
    trip_id,
    source_row,
    call_number,
    place,
    shape_dist_traveled,
    coalesce(arrival_time, departure_time) as arrival_s,
    coalesce(departure_time, arrival_time) as departure_s,
    lag(lat) over along is not null as follows_known,
    great_circle_km(lat, lon, lag(lat ignore nulls) over along, lag(lon ignore nulls) over along)
        as hop_km
from numbered
window along as (partition by trip_id order by call_number)
