-- name: running_between
-- The approved constraints that run at some time from $2 to $3.
select * from replacements
where ($1 = '*' or participant_id = $1) and approved and withdrawn_at is null
  and tstzrange(starts_at, greatest(starts_at, ends_at)) && tstzrange($2, $3)
order by starts_at, id;

-- name: running_at
-- A participant's approved constraints that run in any of some intervals.
select c.*
from unnest($2::timestamptz[]) wanted (starts_at),
     lateral (select * from replacements
              where participant_id = $1 and approved and withdrawn_at is null
                and tstzrange(starts_at, greatest(starts_at, ends_at)) @> wanted.starts_at
              offset 0) c;

-- name: schedules
-- The latest schedule of each unit and interval named, with the interval's latest price.
select wanted.n, p.price, s.market_mw, s.dispatch_mw, s.actual_mw
from unnest($2::text[], $3::timestamptz[]) with ordinality wanted (resource_id, starts_at, n),
     lateral (select market_mw, dispatch_mw, actual_mw from interval_schedules
              where resource_id = wanted.resource_id collate "C" and starts_at = wanted.starts_at and participant_id = $1
              order by version desc limit 1) s,
     lateral (select price from interval_prices where starts_at = wanted.starts_at order by version desc limit 1) p;
