-- The listings with their trains. Where the feed holds no number, the name is the route, the time
-- of day and the origin: the same on each day, and in each version that keeps the departure.
-- Listings of one train with the same departure and ends share a `run_id`, and one `is_kept`.
-- Inputs: listings, train_numbers.
with named as (
    select
        listings.*,
        train_numbers.column_name as train_from,
        coalesce(
            train_numbers.train,
            printf(
                '%s %02d:%02d%s %s',
                listings.route_label,
                listings.clock_s // 3600,
                listings.clock_s % 3600 // 60,
                if(listings.clock_s % 60 = 0, '', printf(':%02d', listings.clock_s % 60)),
                listings.origin
            )
        ) as train
    from listings
    left join train_numbers on listings.trip_id = train_numbers.trip_id
)

select
    trip_id,
    source_row,
    agency_id,
    route_mode,
    route_label,
    block_id,
    train,
    train_from,
    service_day,
    start_s,
    shift_s,
    by_frequency,
    origin,
    destination,
    departure_s,
    duration_s,
    km,
    hop_km,
    dense_rank() over (order by departure_s, change_s, train, origin, destination) as run_id,
    row_number() over (
        partition by departure_s, change_s, train, origin, destination
        order by block_id is null asc, duration_s desc, source_row asc, service_day asc
    ) = 1 as is_kept
from named
