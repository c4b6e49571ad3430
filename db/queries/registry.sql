-- name: facilities
-- One facility ($2), or a page of them.
select f.id, f.participant_id, f.name, f.type, f.zone,
       array(select r.description::text from resources r where r.facility_id = f.id and not r.retired order by r.place)
           as resources
from facilities f
where ($1 = '*' or f.participant_id = $1) and ($2::text is null or f.id = $2)
  and ($3::text is null or f.participant_id = $3)
  and ($4::text is null or case when $5 then f.id < $4 else f.id > $4 end)
order by case when $5 then f.id end desc, f.id
limit $6;

-- name: units
-- The units named, with all their sisters.
select r.description::text, r.facility_id, f.type
from resources r join facilities f on f.id = r.facility_id
where ($1 = '*' or r.participant_id = $1)
  and r.facility_id in (select facility_id from resources where id = any($2::text[]))
  and (not r.retired or r.id = any($3::text[]))
order by r.facility_id, r.place;

-- name: owners
select id, participant_id, facility_id from resources
where ($1 = '*' or participant_id = $1) and ($2::text[] is null or id = any($2)) and not retired
order by id;

-- name: fleet_sizes
select participant_id, count(*) from resources where not retired group by participant_id;

-- name: tenures
-- Who has owned the units named, or any, oldest first. A present owner's tenure has no end.
select resource_id, participant_id, owned_until
from (select resource_id, participant_id, owned_until, id from former_owners
      union all
      select id, participant_id, null, null from resources where not retired) tenure
where ($1 = '*' or participant_id = $1) and ($2::text[] is null or resource_id = any($2))
order by resource_id, id nulls last;

-- name: end_tenures
-- For the facility's units that are not among those that participant $2 keeps.
insert into former_owners (resource_id, participant_id, owned_until)
select id, participant_id, $4 from resources
where facility_id = $1 and not retired and (participant_id <> $2 or id <> all($3::text[]));

-- name: lock_registry
-- Registry changes are rare, so they go one at a time: two cannot then race for one id.
select pg_advisory_xact_lock(1, 1);

-- name: lock_resources
-- Guards the units' books. Always in order of id.
select id from resources where id = any($2::text[]) and ($1 = '*' or participant_id = $1) order by id for no key update;

-- name: put_facility
insert into facilities (id, participant_id, name, type, zone) values ($1, $2, $3, $4, $5)
on conflict (id) do update set participant_id = $2, name = $3, type = $4, zone = $5;

-- name: put_resources
with retired as (
    update resources set retired = true, revision = revision + 1
    where facility_id = $1 and id <> all($3::text[]) and not retired
)
insert into resources (id, facility_id, participant_id, place, description)
select id, $1, $2, place, description from unnest($3::text[], $4::json[]) with ordinality new (id, description, place)
on conflict (id) do update
set facility_id = $1, participant_id = $2, place = excluded.place, description = excluded.description,
    retired = false, revision = resources.revision + 1;
