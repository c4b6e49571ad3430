-- name: add
with priced as (
    insert into interval_prices (starts_at, price, recorded_at)
    select new.*, $1 from unnest($2::timestamptz[], $3::numeric[]) new
    returning starts_at, version
)
insert into interval_schedules (resource_id, starts_at, version, participant_id, market_mw, dispatch_mw, actual_mw)
select resource_id, starts_at, version, participant_id, market_mw, dispatch_mw, actual_mw
from unnest($4::text[], $5::timestamptz[], $6::text[], $7::numeric[], $8::numeric[], $9::numeric[])
         new (resource_id, starts_at, participant_id, market_mw, dispatch_mw, actual_mw)
     join priced using (starts_at);

-- name: versions
-- Every version of the intervals in a span, oldest first, with the schedules that the caller may see.
select p.starts_at, p.price, p.recorded_at,
       array(select row(resource_id::text, market_mw, dispatch_mw, actual_mw) from interval_schedules s
             where (s.starts_at, s.version) = (p.starts_at, p.version) and ($1 = '*' or participant_id = $1)
             order by resource_id) as schedules
from interval_prices p
where p.starts_at >= $2 and p.starts_at < $3
order by p.starts_at, p.version;

-- name: schedules
-- The latest schedule of some units in each interval of a span, with the interval's latest price.
select distinct on (resource_id, starts_at) resource_id, starts_at,
       (select price from interval_prices p where p.starts_at = s.starts_at order by version desc limit 1) as price,
       market_mw, dispatch_mw, actual_mw
from interval_schedules s
where participant_id = $1 and resource_id = any($2::text[]) and starts_at >= $3 and starts_at < $4
order by resource_id, starts_at, version desc;
