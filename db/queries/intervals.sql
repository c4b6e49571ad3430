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

-- name: lock_feed
-- Who a correction affects depends on what was there before it, so feeds are stored one at a time.
select pg_advisory_xact_lock(1, 9);

-- name: latest
-- The price of each interval named, and each unit's figures in it, as last corrected.
select wanted.starts_at, p.price,
       array(select distinct on (resource_id) row(resource_id::text, participant_id::text, market_mw, dispatch_mw, actual_mw)
             from interval_schedules where starts_at = wanted.starts_at order by resource_id, version desc)
from unnest($1::timestamptz[]) wanted (starts_at),
     lateral (select price from interval_prices where starts_at = wanted.starts_at order by version desc limit 1) p;

-- name: versions
-- Every version of the intervals in a span, oldest first, with the schedules that the caller may see.
select p.starts_at, p.price, p.recorded_at,
       array(select row(resource_id::text, market_mw, dispatch_mw, actual_mw) from interval_schedules s
             where (s.starts_at, s.version) = (p.starts_at, p.version) and ($1 = '*' or participant_id = $1)
             order by resource_id) as schedules
from interval_prices p
where p.starts_at >= $2 and p.starts_at < $3
order by p.starts_at, p.version;
