-- name: in_force
-- The terms of each slot as they stood at $5. Slots that hold nothing are left out.
select wanted.n, t.terms::text, t.submission_id, t.standing
from unnest($2::text[], $3::text[], $4::timestamptz[]) with ordinality wanted (resource_id, product, starts_at, n),
     lateral terms_in_force($1, wanted.resource_id, wanted.product, wanted.starts_at,
                            coalesce($5::timestamptz, 'infinity'), true) t;

-- name: history
select product, starts_at, submission_id, accepted_at, covered, terms::text
from offer_versions
where ($1 = '*' or participant_id = $1) and resource_id = $2 and starts_at >= $3 and starts_at < $4
order by revision, starts_at, product;

-- name: standing
-- The latest standing version for each weekday and hour.
select s.resource_id, s.product, s.weekday, s.hour_ending, s.submission_id, s.applies_from, s.expires_on, s.terms::text
from unnest($2::text[]) r (id), unnest(array['energy', '10s', '10n', '30r']) p (product),
     generate_series(1, 7) w (weekday), generate_series(1, 24) h (hour_ending),
     lateral (select * from standing_versions v
              where v.participant_id = $1 and v.resource_id = r.id and v.product = p.product
                and v.weekday = w.weekday and v.hour_ending = h.hour_ending
              order by v.accepted_at desc, v.revision desc limit 1) s
order by 1, 2, 3, 4;

-- name: add_standing
insert into standing_versions (resource_id, product, weekday, hour_ending, accepted_at, revision, participant_id,
                               submission_id, applies_from, expires_on, terms)
select new.resource_id, new.product, new.weekday, new.hour_ending, $3, r.revision, $1, $2, $4, new.expires_on, new.terms
from unnest($5::text[], $6::text[], $7::integer[], $8::integer[], $9::date[], $10::json[])
         new (resource_id, product, weekday, hour_ending, expires_on, terms)
     join resources r on r.id = new.resource_id;

-- name: still_to_come
-- The dated terms, in force or pending, that a unit holds from $3 on.
(select distinct on (starts_at, product) product, starts_at, terms::text from offer_versions
 where participant_id = $1 and resource_id = $2 and starts_at >= $3
 order by starts_at, product, revision desc)
union all
select product, starts_at, terms::text from pending_hours
where participant_id = $1 and resource_id = $2 and closes_at > $4;

-- name: links
-- Each of a participant's hydro units, and the unit that it feeds on the day that starts at $2.
select r.id, coalesce(p.terms #>> '{downstream,resource_id}', t.terms #>> '{downstream,resource_id}')
from resources r
     left join lateral terms_in_force($1, r.id, 'daily', $2, 'infinity', true) t on true
     left join pending_hours p on (p.resource_id, p.starts_at, p.product) = (r.id, $2, 'daily')
where r.participant_id = $1 and not r.retired and r.description ->> 'kind' = 'hydro_turbine';

-- name: lock_links
-- Two links that are each sound could close a cycle together.
select pg_advisory_xact_lock(2, hashtext($1));
