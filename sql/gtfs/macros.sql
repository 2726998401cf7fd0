-- The distance between two points, given in degrees. It is null if one of them is unknown.
create temp macro great_circle_km(lat_a, lon_a, lat_b, lon_b) as (
    2 * 6371 * asin(0.999999999999 * sqrt(
        pow(sin(radians(lat_b - lat_a) / 2), 2)
        + cos(radians(lat_a)) * cos(radians(lat_b)) * pow(sin(radians(lon_b - lon_a) / 2), 2)
    ))
);
