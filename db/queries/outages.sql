-- name: by_id
select id, participant_id, resource_id, kind, started_at, reported_at, available_mw, expected_end, ended_at, ceiling_mw,
       dispatch_mw
from outage_records where ($1 = '*' or participant_id = $1) and id = any($2::text[]);

-- name: lasting_past
select id, participant_id, resource_id, kind, started_at, reported_at, available_mw, expected_end, ended_at, ceiling_mw,
       dispatch_mw
from outage_records
where ($1 = '*' or participant_id = $1) and resource_id = any($2::text[]) and lasts_until > $3
order by id;

-- name: page
select id, participant_id, resource_id, kind, started_at, reported_at, available_mw, expected_end, ended_at, ceiling_mw,
       dispatch_mw
from outage_records
where ($1 = '*' or participant_id = $1) and {page} and ($4::text is null or resource_id = $4)
  and ($5::boolean is null or $5 = (lasts_until > $6))
order by {order} limit $3;

-- name: add
insert into outages (id, participant_id, resource_id, kind, started_at, reported_at, available_mw, expected_end,
                     ceiling_mw)
values ($1, $2, $3, $4, $5, $6, $7, $8, $9);

-- name: set_ends
update outages set expected_end = $2, ended_at = $3 where id = $1;

-- name: fix_dispatch
update outages set claimed_dispatch_mw = $2 where id = $1 and claimed_dispatch_mw is null;

-- name: dispatch_at
-- Each unit's dispatch at each outage.
select r.id, o.id, dispatch_before(o.participant_id, r.id, o.started_at)
from resources r, outages o
where ($1 = '*' or r.participant_id = $1) and r.id = any($2::text[]) and o.id = any($3::text[]);
