-- name: by_id
select * from outage_records where ($1 = '*' or participant_id = $1) and id = any($2::text[]);

-- name: lasting_past
select * from outage_records
where ($1 = '*' or participant_id = $1) and resource_id = any($2::text[]) and lasts_until > $3
order by id;

-- name: bearing_on
-- The units' outages that last past $3 or whose cover is not done, with those named in $4.
select * from outage_records
where ($1 = '*' or participant_id = $1) and id = any(array(
    select id from outages where resource_id = any($2::text[]) and lasts_until > $3
    union select id from outages
          where resource_id = any($2::text[]) and kind <> 'planned' and cover_state is distinct from 'done'
    union select unnest($4::text[]) collate "C"))
order by id;

-- name: unfinished
-- The units with a forced outage whose cover is not done.
select distinct resource_id from outages
where ($1 = '*' or participant_id = $1) and kind <> 'planned' and cover_state is distinct from 'done';

-- name: following_the_feed
-- Of these units, those at a facility with an open outage whose figures an interval from $2 on could change.
select r.id from resources r
where r.id = any($1::text[]) and r.facility_id in (
    select lost.facility_id from outages o join resources lost on lost.id = o.resource_id
    where o.kind <> 'planned' and o.cover_state is distinct from 'done' and o.ended_at is null and o.reported_at > $2);

-- name: page
select * from outage_records
where ($1 = '*' or participant_id = $1) and {page} and ($4::text is null or resource_id = $4)
  and ($5::boolean is null or $5 = (lasts_until > $6))
order by {order} limit $3;

-- name: add
insert into outages (id, participant_id, resource_id, kind, started_at, reported_at, available_mw,
                     reported_available_mw, expected_end, ceiling_mw, covering_base_mw, covering, max_dispatch_age)
select id, participant_id, resource_id, kind, started_at, reported_at, available_mw,
       available_mw, expected_end, ceiling_mw, covering_base_mw, covering, $2
from json_populate_record(null::outages, $1);

-- name: change
update outages o
set (started_at, available_mw, expected_end, ended_at, retracted_at, ceiling_mw, taken_over, covering_base_mw, covering)
  = (new.started_at, new.available_mw, new.expected_end, new.ended_at, new.retracted_at, new.ceiling_mw,
     new.taken_over, new.covering_base_mw, new.covering)
from json_populate_recordset(null::outages, $1) new
where o.id = new.id;

-- name: fix_dispatch
update outages o set claimed_dispatch_mw = claimed.mw, claimed_dispatch_at = claimed.at
from unnest($1::text[], $2::numeric[], $3::timestamptz[]) claimed (id, mw, at)
where o.id = claimed.id and o.claimed_dispatch_mw is null;

-- name: dispatch_at
-- Each unit's dispatch at the outage beside it.
select pair.resource_id, o.id, last.mw
from unnest($1::text::text[], $2::text::text[]) pair (resource_id, outage_id)
     join outages o on o.id = pair.outage_id,
     lateral last_dispatch(o.participant_id, pair.resource_id, o.started_at, o.max_dispatch_age) last;
