-- name: add
insert into events (participant_id, type, subject_id, actor, at, data)
select * from unnest($1::text::text[], $2::text::text[], $3::text::text[], $4::text::text[],
                     $5::text::timestamptz[], $6::text::json[]);

-- name: publish
-- Gives committed events their places. One publisher at a time, so places become visible in order and with no gaps.
set transaction isolation level read committed;
select pg_advisory_xact_lock(1, 2);
with fresh as (
    select ctid as row, id, participant_id, type, at from events where position is null order by id limit 2000
), noted as (
    insert into publications (newest_seen, oldest_change)
    select (select max(updated_at) from submission_listing), min(at) from fresh where type like 'submission.%'
    having count(*) > 0
    on conflict (newest_seen) do update set oldest_change = excluded.oldest_change
    where excluded.oldest_change < publications.oldest_change
), last_places as materialized (
    select participant_id,
           (select coalesce(max(participant_position), 0) from events
            where participant_id = each.participant_id and participant_position is not null) as place
    from (select distinct participant_id from fresh where participant_id is not null) each
), placed as (
    select row,
           (select coalesce(max(position), 0) from events) + row_number() over (order by id) as position,
           place + row_number() over (partition by participant_id order by id) as participant_position
    from fresh left join last_places using (participant_id)
)
update events set position = placed.position, participant_position = placed.participant_position
from placed where events.ctid = placed.row and events.ctid = any(array(select row from fresh));

-- name: all_after
select position::text as cursor, type, at, actor, participant_id, subject_id, data from events
where position > $1 and ($3::text is null or subject_id = $3) order by position limit $2;

-- name: own_after
select participant_position::text as cursor, type, at, actor, participant_id, subject_id, data from events
where participant_id = $4 and participant_position > $1 and position is not null
  and ($3::text is null or subject_id = $3)
order by participant_position limit $2;

-- name: latest
select coalesce(case when $1 = '*' then (select max(position) from events)
                     else (select max(participant_position) from events where participant_id = $1) end, 0);

-- name: touched_after
-- What the server's waiting clients may be waiting for.
select position, participant_id, subject_id from events where position > $1 order by position limit 10000;
