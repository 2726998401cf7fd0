-- A row per route, with its mode, its agency and the label that names its trains and rotations.
-- Inputs: routes, agency, modes.
with agencies as (
    select
        agency_id,
        min(agency_name) as agency_name,
        min(agency_timezone) as agency_timezone
    from agency
    group by agency_id
),

sole_agency as (
    select
        min(agency_id) as agency_id,
        min(agency_name) as agency_name,
        min(agency_timezone) as agency_timezone
    from agencies
    having count(*) = 1
)

select
    routes.route_id,
    routes.route_type,
    routes.route_short_name,
    routes.route_long_name,
    coalesce(modes.route_mode, 'other') as route_mode,
    coalesce(routes.agency_id, sole_agency.agency_id, '') as agency_id,
    coalesce(agencies.agency_name, sole_agency.agency_name) as agency_name,
    coalesce(agencies.agency_timezone, sole_agency.agency_timezone) as agency_timezone,
    -- A closing remark in brackets, such as a colour, comes and goes between versions.
    regexp_replace(
        coalesce(routes.route_short_name, routes.route_long_name, routes.route_id),
        '\s+\([^()]*\)$',
        ''
    ) as route_label
from routes
left join modes on routes.route_type between modes.first_type and modes.last_type
left join agencies on routes.agency_id = agencies.agency_id
left join sole_agency on true
