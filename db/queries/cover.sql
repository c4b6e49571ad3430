-- name: marked_slots
-- The units' slots from $2 on that have ever had a mark.
select distinct m.resource_id, m.product, m.starts_at
from unnest($1::text[]) unit (id),
     lateral (select * from cover_marks where resource_id = unit.id and starts_at >= $2 offset 0) m;

-- name: hours
-- For each slot of its present owner's: the terms in force, their mark, the own offer beneath a mark, and what waits.
select wanted.n, t.terms::text, m.mark::text,
       case when m.mark is not null then coalesce(
           (select terms from own_versions(r.participant_id, r.id, wanted.product, wanted.starts_at)
            order by revision desc limit 1),
           (select terms from standing_terms(r.participant_id, r.id, wanted.product, wanted.starts_at, 'infinity')))::text
       end,
       p.submission_id::text, p.terms::text,
       (select mark::text from cover_marks
        where (resource_id, starts_at, product, submission_id) = (p.resource_id, p.starts_at, p.product, p.submission_id)),
       case when p.submission_id is not null then
           (select count(*) from pending_hours where submission_id = p.submission_id and closes_at > $4)
       end
from unnest($1::text::text[], $2::text::text[], $3::text::timestamptz[])
         with ordinality wanted (resource_id, product, starts_at, n)
     join lateral (select id, participant_id from resources where id = wanted.resource_id limit 1) r on true
     left join lateral terms_in_force(r.participant_id, r.id, wanted.product, wanted.starts_at, 'infinity', true) t on true
     left join lateral (select mark from cover_marks
                        where resource_id = r.id and starts_at = wanted.starts_at and product = wanted.product
                          and submission_id = t.submission_id and not t.standing limit 1) m on true
     left join lateral (select * from pending_hours
                        where resource_id = r.id and starts_at = wanted.starts_at and product = wanted.product
                          and participant_id = r.participant_id and closes_at > $4 limit 1) p on true
where t.terms is not null or p.submission_id is not null;

-- name: lost_curves
-- For each outage and hour, its unit's own energy offer as it stood when the outage began, or as first offered since.
-- A sandbox's clock can stand still, so ids settle which came first within one instant.
select wanted.n, coalesce(case when stood.terms::jsonb ? 'curve' then stood.terms end, since.terms)::text
from unnest($1::text::text[], $2::text::timestamptz[]) with ordinality wanted (outage_id, starts_at, n)
     join lateral (select * from outages where id = wanted.outage_id limit 1) o on true
     left join lateral (
         (select terms from own_versions(o.participant_id, o.resource_id, 'energy', wanted.starts_at)
          where (accepted_at, submission_id collate "C") < (o.started_at, o.id) order by revision desc limit 1)
         union all
         (select terms from standing_terms(o.participant_id, o.resource_id, 'energy', wanted.starts_at, o.started_at))
         limit 1) stood on true
     left join lateral (
         select terms from (
             select terms, accepted_at, revision
             from own_versions(o.participant_id, o.resource_id, 'energy', wanted.starts_at)
             where (accepted_at, submission_id collate "C") > (o.started_at, o.id)
             union all
             select terms, accepted_at, revision from standing_versions s
             where s.resource_id = o.resource_id and s.product = 'energy' and s.participant_id = o.participant_id
               and s.weekday = date_part('isodow', wanted.starts_at at time zone interval '-5 hours')::integer
               and s.hour_ending = date_part('hour', wanted.starts_at at time zone interval '-5 hours')::integer + 1
               and s.accepted_at > o.started_at and s.applies_from <= wanted.starts_at
               and coalesce(s.expires_on, 'infinity') >= (wanted.starts_at at time zone interval '-5 hours')::date
               and not exists (select from own_versions(o.participant_id, o.resource_id, 'energy', wanted.starts_at) dated
                               where dated.revision < s.revision)) offered
         where not coalesce(stood.terms::jsonb ? 'curve', false) and terms::jsonb ? 'curve'
         order by revision limit 1) since on true;

-- name: own_offers
-- The own offer of each slot that has one.
select wanted.n, own.terms::text
from unnest($2::text[], $3::text[], $4::timestamptz[]) with ordinality wanted (resource_id, product, starts_at, n),
     lateral ((select terms from own_versions($1, wanted.resource_id, wanted.product, wanted.starts_at)
               order by revision desc limit 1)
              union all
              (select terms from standing_terms($1, wanted.resource_id, wanted.product, wanted.starts_at, 'infinity'))
              limit 1) own;

-- name: kinds
-- The kind of each marked version that these units have from $2 until $3.
select m.resource_id, m.product, m.starts_at, m.submission_id, m.mark ->> 'kind'
from unnest($1::text[]) unit (id),
     lateral (select * from cover_marks where resource_id = unit.id and starts_at >= $2 and starts_at < $3 offset 0) m;

-- name: add_marks
insert into cover_marks (submission_id, resource_id, product, starts_at, mark)
select * from unnest($1::text::text[], $2::text::text[], $3::text::text[], $4::text::timestamptz[], $5::text::json[]);

-- name: lock_facilities
-- Guards the outages, claims and marks of all the facilities' units. Always in order of id, and before any resource.
select has_cover from facilities
where id in (select facility_id from resources where id = any($2::text[]) and ($1 = '*' or participant_id = $1))
order by id for no key update;

-- name: lock_facilities_with_cover
select from facilities
where has_cover and id in (select facility_id from resources where id = any($2::text[]) and participant_id = $1)
order by id for no key update;

-- name: try_facilities
-- The facility of each unit that its participant owns, and whether its lock could be had without waiting.
select wanted.participant_id, r.id, r.facility_id,
       exists (select from facilities where id = r.facility_id for no key update skip locked)
from unnest($1::text::text[], $2::text::text[]) wanted (participant_id, resource_id),
     lateral (select id, facility_id from resources
              where id = wanted.resource_id and participant_id = wanted.participant_id limit 1) r;

-- name: set_states
update outages o set cover_state = new.state from unnest($1::text[], $2::text[]) new (id, state) where o.id = new.id;

-- name: set_has_cover
update facilities f set has_cover = new.has_cover
from unnest($1::text[], $2::boolean[]) new (id, has_cover)
where f.id = new.id and f.has_cover <> new.has_cover;
