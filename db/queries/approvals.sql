-- name: add_pending
insert into pending_hours (resource_id, product, starts_at, closes_at, terms, participant_id, submission_id, stamped_at)
select new.*, $1, $2, $3 from unnest($4::text[], $5::text[], $6::timestamptz[], $7::timestamptz[], $8::json[]) new;

-- name: pending
-- The hours whose gate closes after $3 and by $4, of one submission or of all.
select submission_id, participant_id, resource_id, product, starts_at, closes_at, terms::text from pending_hours
where ($1 = '*' or participant_id = $1) and ($2::text is null or submission_id = $2)
  and closes_at > coalesce($3::timestamptz, '-infinity') and closes_at <= coalesce($4::timestamptz, 'infinity')
order by closes_at, submission_id, resource_id, product;

-- name: show_expired
update pending_hours set shown_expired = true
where (resource_id, starts_at, product) in (select resource_id, starts_at, product from pending_hours
                                            where submission_id = $1 and closes_at <= $2
                                            order by resource_id, starts_at, product for update);

-- name: lock_pending
-- Whether each of these hours has expired by $4, or been shown so. No read can show one as expired from here on.
select slot.n, p.shown_expired or p.closes_at <= $4
from pending_hours p
     join unnest($1::text[], $2::text[], $3::timestamptz[]) with ordinality slot (resource_id, product, starts_at, n)
     using (resource_id, product, starts_at)
order by p.resource_id, p.starts_at, p.product for update of p;

-- name: end_pending
-- Ends pending hours with one status, and enters them in the book if that is 'accepted'.
with gone as (
    delete from pending_hours p
    using unnest($1::text[], $2::text[], $3::timestamptz[]) slot (resource_id, product, starts_at)
    where (p.resource_id, p.product, p.starts_at) = (slot.resource_id, slot.product, slot.starts_at)
    returning p.*
), revised as (
    update resources set revision = revision + 1 where id in (select resource_id from gone)
    returning id, revision
), decided as (
    insert into decisions (submission_id, resource_id, starts_at, product, status, decided_by, decided_at, note,
                           rulebook_id)
    select submission_id, resource_id, starts_at, product, $4, $5,
           case when $4 = 'expired' then closes_at else $6 end, $7,
           case when $4 = 'expired' then (select rulebook_id from submissions where id = submission_id) else $8::text end
    from gone
), versions as (
    insert into offer_versions (resource_id, starts_at, product, revision, participant_id, submission_id, stamped_at,
                                accepted_at, covered, terms)
    select resource_id, starts_at, product, revision, participant_id, submission_id, stamped_at, $6, false, terms
    from gone join revised on revised.id = gone.resource_id
    where $4 = 'accepted'
)
select distinct submission_id from gone order by submission_id;

-- name: anything_due
select exists (select from pending_hours where closes_at <= $1) or exists (select from replacements where announce_at <= $1);
