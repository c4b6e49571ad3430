-- name: add_forebays
-- Gives each of a facility's forebays its row, which follows the facility to a new owner.
insert into resources (id, facility_id, participant_id, place, description, retired)
select id, $1, $2, 0, '{}', true from unnest($3::text[]) new (id) order by id
on conflict (id) do update set participant_id = $2, revision = resources.revision + 1;

-- name: revisions
select id, revision from resources where participant_id = $1 and id = any($2::text[]);

-- name: forebay_days
-- What is in force and what waits in each of these slots. Its stamp counts a later request that repeated it.
select wanted.n, t.terms::text, t.standing, greatest(t.stamped_at, p.stamped_at, repeated.stamped_at),
       p.submission_id::text, p.terms::text
from unnest($2::text[], $3::text[], $4::timestamptz[]) with ordinality wanted (id, product, starts_at, n)
     left join lateral terms_in_force($1, wanted.id, wanted.product, wanted.starts_at, 'infinity', true) t on true
     left join lateral (select * from pending_hours
                        where resource_id = wanted.id and starts_at = wanted.starts_at and product = wanted.product
                          and participant_id = $1
                        limit 1) p on true,
     lateral (select max(stamped_at) as stamped_at from restatements, json_array_elements(slots) slot
              where resource_id = wanted.id and stamped_at > $5 and (slot ->> 2)::timestamptz = wanted.starts_at) repeated;

-- name: waiting
select wanted.n, p.terms::text
from unnest($2::text[], $3::text[], $4::timestamptz[]) with ordinality wanted (resource_id, product, starts_at, n)
     join pending_hours p using (resource_id, product, starts_at)
where p.participant_id = $1;

-- name: standing
-- The latest standing parameters of each of a participant's units and forebays, or of one, for each weekday.
select distinct on (resource_id, weekday) resource_id, weekday, product, terms::text, applies_from, submission_id
from standing_versions
where participant_id = $1 and product in ('daily', 'forebay') and ($2::text is null or resource_id = $2)
order by resource_id, weekday, accepted_at desc, revision desc;

-- name: add_standing
-- The expiries are in the terms, one for each field.
insert into standing_versions (resource_id, product, weekday, hour_ending, accepted_at, revision, participant_id,
                               submission_id, applies_from, terms)
select new.id, new.product, new.weekday, 1, $3, r.revision, $1, $2, $4, new.terms
from unnest($5::text[], $6::integer[], $7::text[], $8::json[]) new (id, weekday, product, terms)
     join resources r on r.id = new.id;

-- name: dated
select distinct resource_id, starts_at from offer_versions
where participant_id = $1 and resource_id = any($2::text[]) and starts_at >= $3 and product in ('daily', 'forebay')
order by resource_id, starts_at;

-- name: forebay_history
select submission_id, accepted_at, terms::text from offer_versions
where participant_id = $1 and resource_id = $2 and starts_at = $3 and product = 'forebay'
order by revision;
