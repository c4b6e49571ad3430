-- name: lock_feed
-- Each worker has an autopilot, and an interval is fed once.
select pg_advisory_xact_lock(30, 0);

-- name: unfed
-- The starts of the intervals from $1 to $2 for which nobody has given a price.
select wanted from generate_series($1::timestamptz, $2::timestamptz - interval '5 minutes', interval '5 minutes') wanted
where (select true from interval_prices where starts_at = wanted limit 1) is null
order by wanted;
