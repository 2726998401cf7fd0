-- The listings with their trains. Where the feed holds no number, the name is the route, the time
-- of day and the origin: the same on each day, and in each version that keeps the departure.
-- Inputs: listings, train_numbers.
select
    listings.trip_id,
    listings.shift_s,
    listings.by_frequency,
    listings.source_row,
    listings.agency_id,
    listings.route_mode,
    listings.route_label,
    listings.block_id,
    listings.service_day,
    listings.start_s,
    listings.departure_s,
    listings.change_s,
    listings.duration_s,
    listings.km,
    listings.hop_km,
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
order by listings.departure_s, listings.source_row, listings.service_day
