-- name: statuses
-- Each submission's verdict, how its pending hours have ended, and whether a gate has closed on one that still waits.
select wanted.n, s.verdict,
       case when s.waited then array(
           select row(resource_id::text, product::text, starts_at, status, decided_by, decided_at, note, rulebook_id::text)
           from decisions where submission_id = s.id
           union all
           select row(resource_id::text, product::text, starts_at, 'expired'::text, 'clock'::text, closes_at, null::text,
                      s.rulebook_id::text)
           from pending_hours where submission_id = s.id and shown_expired) end,
       s.waited and exists (select from pending_hours
                            where submission_id = s.id and closes_at <= wanted.now and not shown_expired)
from unnest($1::text::text[], $2::text::text[], $3::text::timestamptz[]) with ordinality wanted (scope, id, now, n),
     lateral (select * from submissions
              where id = wanted.id and (wanted.scope = '*' or participant_id = wanted.scope) limit 1) s;

-- name: original
select content_type, original from submissions where id = $2 and ($1 = '*' or participant_id = $1);

-- name: page
-- A verdict's length is known without fetching it.
select id, (select octet_length(verdict) from submissions where id = listing.id) from submission_listing listing
where ($1 = '*' or participant_id = $1) and {page}
  and ($4::text is null or status = $4) and ($5::text is null or $5 = any(resource_ids))
  and ($6::text is null or $6 = any(dates)) and ($7::timestamptz is null or updated_at >= $7)
  and ($8::text is null or replacement_id = $8) and ($9::timestamptz is null or updated_at <= $9)
  and ($10::text is null or reference = $10)
order by {order} limit $3;

-- name: look_back_to
-- How far before $1 a change may be stamped that committed only after a poller had seen $1.
select least($1::timestamptz,
             (select min(oldest_change) from publications where newest_seen >= $1),
             (select min(at) from events
              where position is null and type like 'submission.%'
                and exists (select from submission_listing where updated_at >= $1)));

-- name: newest_update
select max(updated_at) from submission_listing where ($1 = '*' or participant_id = $1) and updated_at >= $2;

-- name: lock_listings
-- Writers to different units may end hours of one submission at once. Taken after the resources.
select id from submission_listing where id = any($1::text[]) order by id for no key update;

-- name: relist
update submission_listing listed set status = new.status, updated_at = new.updated_at
from unnest($1::text::text[], $2::text::text[], $3::text::timestamptz[]) new (id, status, updated_at)
where listed.id = new.id;
