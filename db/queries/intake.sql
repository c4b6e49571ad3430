-- name: read
-- All that a group of submissions is judged on, in one round trip. Each row carries the place of what was asked.
with with_pending as materialized (
    select id from unnest($2::text::text[]) id where exists (select from pending_hours where resource_id = id offset 0)
)
select
    array(select row(wanted.n, r.revision, r.description::text,
                     (select has_cover from facilities where id = r.facility_id),
                     (select json_agg(o)::text from (
                          select id, participant_id, resource_id, kind, started_at, reported_at, available_mw,
                                 expected_end, ended_at
                          from outages
                          where resource_id = r.id and participant_id = r.participant_id and lasts_until > $9) o),
                     (select json_agg(later)::text from (
                          select stamped_at, slots from restatements
                          where resource_id = r.id and stamped_at > $9) later),
                     (select json_agg(json_build_array(resource_id, product, starts_at))::text from cover_marks
                      where resource_id = r.id and starts_at > $9::timestamptz - interval '24 hours'
                        and starts_at < $10))
          from unnest($1::text::text[], $2::text::text[]) with ordinality wanted (participant_id, resource_id, n),
               lateral (select * from resources
                        where id = wanted.resource_id and participant_id = wanted.participant_id and not retired
                        limit 1) r),
    array(select row(wanted.n, t.terms::text, t.standing is true, nullif(greatest(t.stamped_at, p.stamped_at, $9), $9),
                     p.submission_id::text)
          from unnest($3::text::text[], $4::text::text[], $5::text::text[], $6::text::timestamptz[])
                   with ordinality wanted (participant_id, resource_id, product, starts_at, n)
               left join lateral terms_in_force(wanted.participant_id, wanted.resource_id, wanted.product,
                                                wanted.starts_at, 'infinity', true) t on true
               left join lateral (select stamped_at, submission_id from pending_hours
                                  where wanted.resource_id = any(array(select id from with_pending))
                                    and resource_id = wanted.resource_id and starts_at = wanted.starts_at
                                    and product = wanted.product and participant_id = wanted.participant_id
                                  limit 1) p on true
          where t.terms is not null or p.submission_id is not null),
    array(select wanted.n
          from unnest($7::text::text[], $8::text::text[]) with ordinality wanted (owner, key, n),
               lateral (select from idempotency_keys where owner = wanted.owner and key = wanted.key limit 1) used);

-- name: write
-- Stores each submission whose read still holds, and returns the ids of those. It waits for no other writer: a
-- submission whose unit or key is busy is left out, to be tried again.
with sent as (
    select * from unnest($1::text::text[], $2::text::text[], $3::text::timestamptz[], $4::text::text[],
                         $5::text::text[], $6::text::text[], $7::text::text[], $8::text::text[],
                         $9::text::text[], $10::text::text[], $11::text::json[], $12::text::timestamptz[],
                         $13::text::text[], $14::text::text[], $15::text::integer[], $16::text::text[],
                         $17::bytea[], $18::bytea[], $19::bytea[], $20::bytea[])
        with ordinality s (id, participant_id, received_at, content_type,
                           status, resource_ids, dates, replacement_id,
                           reference, actor, event, deadline,
                           key_owner, key, answer_status, location,
                           original, verdict, fingerprint, answer, n)
), was_read as (
    select * from unnest($21::text::text[], $22::text::text[], $23::text::bigint[], $24::text::json[])
        r (submission_id, resource_id, revision, restated_slots)
), held as materialized (
    select r.* from was_read, lateral (select id, revision from resources where id = was_read.resource_id
                                       for no key update skip locked) r
), sound as materialized (
    select * from sent
    where deadline > clock_timestamp()
      and id not in (select submission_id from was_read where (resource_id, revision) not in (select * from held))
), keyed as (
    insert into idempotency_keys (owner, key, fingerprint, status, location, body)
    select key_owner, key, fingerprint, answer_status, location, answer from sound
    where key is not null and pg_try_advisory_xact_lock(3, hashtext(key_owner || ' ' || key))
    on conflict do nothing
    returning owner, key
), stored as materialized (
    select * from sound where key is null or (key_owner, key) in (select * from keyed)
), revised as (
    update resources set revision = revision + 1
    where id = any(array(select resource_id from was_read where submission_id in (select id from stored)))
), originals as (
    insert into submissions (id, participant_id, received_at, rulebook_id, content_type, original, verdict, waited)
    select id, participant_id, received_at, $32::text, content_type, original, verdict, status = 'pending_approval'
    from stored
), listed as (
    insert into submission_listing (id, participant_id, status, updated_at, resource_ids, dates, replacement_id,
                                    reference)
    select id, participant_id, status, received_at, string_to_array(resource_ids, ' '), string_to_array(dates, ' '),
           replacement_id, reference
    from stored
), versions as (
    insert into offer_versions (resource_id, starts_at, product, revision, participant_id, submission_id, stamped_at,
                                accepted_at, covered, terms)
    select v.resource_id, v.starts_at, v.product, v.revision, s.participant_id, s.id, s.received_at, s.received_at,
           v.covered, v.terms::json
    from unnest($25::text::text[], $26::text::text[], $27::text::text[], $28::text::timestamptz[],
                $29::text::bigint[], $30::text::boolean[], string_to_array(convert_from($31, 'utf8'), E'\n'))
             v (submission_id, resource_id, product, starts_at, revision, covered, terms)
         join stored s on s.id = v.submission_id
), restated as (
    insert into restatements (resource_id, stamped_at, slots)
    select r.resource_id, s.received_at, r.restated_slots
    from was_read r join stored s on s.id = r.submission_id
    where r.restated_slots is not null
), announced as (
    insert into events (participant_id, type, subject_id, actor, at, data)
    select participant_id, 'submission.received', id, actor, received_at, event from stored order by n
)
select id from stored;
