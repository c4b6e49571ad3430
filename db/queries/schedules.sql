-- name: add
insert into schedules (id, participant_id, stage, date, description, requested_by, requested_at, rulebook_id,
                       time_limit_seconds, from_book, saved_case, owners, left_out)
values ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13);

-- name: by_id
-- Every participant may know of the operator's runs.
select id, participant_id, stage, date, description, requested_by, requested_at, rulebook_id, time_limit_seconds,
       from_book, status, attempts, started_at, ended_at, owners::text, left_out::text, errors::text, result
from schedules where id = $2 and ($1 = '*' or participant_id = $1 or (participant_id is null and $1 <> ''));

-- name: page
select id, participant_id, stage, date, description, requested_by, requested_at, rulebook_id, time_limit_seconds,
       from_book, status, attempts, started_at, ended_at
from schedules
where ($1 = '*' or ($1 <> '' and coalesce(participant_id, '') in ($1, ''))) and {page}
  and ($4::date is null or date = $4) and ($5::text is null or stage = $5) and ($6::text is null or status = $6)
order by {order} limit $3;

-- name: saved_case
select saved_case from schedules where id = $2 and ($1 = '*' or participant_id = $1);

-- name: latest_solved
select id, requested_at, rulebook_id, saved_case, result from schedules
where $1 = '*' and date = $2 and stage = $3 and requested_at <= $4 and status = 'solved'
order by requested_at desc, id desc limit 1;

-- name: lock_queue_of
select pg_advisory_xact_lock(20, hashtext($1));

-- name: unfinished
-- A participant's runs, or with '*' the operator's own at one stage.
select count(*) from schedules
where status in ('queued', 'running') and stage = $2 and coalesce(participant_id, '*') = $1;

-- name: stages_waiting
select distinct stage from schedules
where status in ('queued', 'running') and (status = 'queued' or lease_ends_at < now());

-- name: lock_claims
select pg_advisory_xact_lock(21, hashtext($1));

-- name: claim
-- A run whose lease has lapsed, or else the oldest run of whoever has gone longest without a turn.
update schedules
set status = 'running', claims = claims + 1, attempts = attempts + 1, started_at = $2, claimed_at = clock_timestamp(),
    lease_ends_at = clock_timestamp() + $3::interval
where id = (
    select id from schedules waiting
    where status in ('queued', 'running') and stage = $1
      and (lease_ends_at < now() or status = 'queued' and not exists (
          select from schedules where participant_id = waiting.participant_id and status = 'running'))
    order by status = 'queued',
             (select max(claimed_at) from schedules where participant_id = waiting.participant_id) nulls first, id
    limit 1 for update skip locked)
returning id, participant_id, claims, attempts, rulebook_id, time_limit_seconds, from_book, saved_case, left_out::text;

-- name: renew
update schedules set lease_ends_at = clock_timestamp() + $3::interval
where id = $1 and claims = $2 and status = 'running' returning true;

-- name: hand_back
update schedules set status = 'queued', lease_ends_at = null, started_at = null, attempts = attempts - $3
where id = $1 and claims = $2 and status = 'running';

-- name: end
update schedules
set status = case when $4::bytea is null then 'failed' else 'solved' end, lease_ends_at = null, ended_at = $3,
    result = $4, errors = $5, attempts = least(attempts, $6)
where id = $1 and claims = $2 and status = 'running'
returning id, participant_id, stage, date, description, requested_by, requested_at, rulebook_id, time_limit_seconds,
          from_book, status, attempts, started_at, ended_at, owners::text;
