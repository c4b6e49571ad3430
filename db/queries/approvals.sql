-- name: add_pending
insert into pending_hours (submission_id, participant_id, resource_id, product, starts_at, closes_at, stamped_at, terms)
select * from unnest($1::text::text[], $2::text::text[], $3::text::text[], $4::text::text[],
                     $5::text::timestamptz[], $6::text::timestamptz[], $7::text::timestamptz[], $8::text::json[]);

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
-- Whether each hour has expired by the instant beside it, or been shown so. No read can show one as expired from here on.
select slot.n, p.shown_expired or p.closes_at <= slot.now
from pending_hours p
     join unnest($1::text::text[], $2::text::text[], $3::text::timestamptz[], $4::text::timestamptz[])
              with ordinality slot (resource_id, product, starts_at, now, n)
     using (resource_id, product, starts_at)
order by p.resource_id, p.starts_at, p.product for update of p;

-- name: end_pending
-- Ends pending hours, and enters those that are 'accepted' in the book. $4 gives each one's place in the lists after it.
with how as (
    select * from unnest($5::text::text[], $6::text::text[], $7::text::timestamptz[],
                         $8::text::text[], $9::text::text[])
        with ordinality how (status, decided_by, decided_at, note, rulebook_id, n)
), gone as (
    delete from pending_hours p
    using unnest($1::text::text[], $2::text::text[], $3::text::timestamptz[], $4::text::bigint[])
              slot (resource_id, product, starts_at, n)
          join how using (n)
    where (p.resource_id, p.product, p.starts_at) = (slot.resource_id, slot.product, slot.starts_at)
    returning p.*, how.*
), revised as (
    update resources set revision = revision + 1 where id = any(array(select resource_id from gone))
    returning id, revision
), decided as (
    insert into decisions (submission_id, resource_id, starts_at, product, status, decided_by, decided_at, note,
                           rulebook_id)
    select submission_id, resource_id, starts_at, product, status, decided_by,
           case when status = 'expired' then closes_at else decided_at end, note,
           case when status = 'expired' then (select rulebook_id from submissions where id = submission_id)
                else gone.rulebook_id collate "C" end
    from gone
), versions as (
    insert into offer_versions (resource_id, starts_at, product, revision, participant_id, submission_id, stamped_at,
                                accepted_at, covered, terms)
    select resource_id, starts_at, product, revision, participant_id, submission_id, stamped_at, decided_at, false, terms
    from gone join revised on revised.id = gone.resource_id
    where status = 'accepted'
)
select distinct n, submission_id from gone order by n, submission_id;

-- name: anything_due
select exists (select from pending_hours where closes_at <= $1) or exists (select from replacements where announce_at <= $1);
