-- Runs of the scheduling engine. The unfinished ones are the job queue.

create table schedules (
    id identifier primary key,
    -- Null for the operator's runs.
    participant_id identifier,
    stage text not null check (stage in ('pre_dispatch', 'real_time', 'what_if')),
    date date not null,
    description text,
    requested_by text not null,
    requested_at timestamptz not null,
    rulebook_id identifier not null references rulebooks,
    time_limit_seconds integer not null check (time_limit_seconds > 0),
    from_book boolean not null,
    saved_case bytea not null,
    -- Whose each registered unit was at the request, so that a unit's sale does not hand over its past.
    owners json not null,
    left_out json not null,
    status text not null default 'queued' check (status in ('queued', 'running', 'solved', 'failed')),
    -- Only the holder of the latest claim may renew the lease or end the run.
    claims integer not null default 0,
    attempts integer not null default 0,
    -- These two are the database's real time, even in a sandbox.
    claimed_at timestamptz,
    lease_ends_at timestamptz,
    started_at timestamptz,
    ended_at timestamptz,
    result bytea,
    errors json,
    check ((stage = 'what_if') = (participant_id is not null)),
    check ((status = 'running') = (lease_ends_at is not null)),
    check ((status = 'solved') = (result is not null)),
    check ((status = 'failed') = (errors is not null)),
    check ((status in ('solved', 'failed')) = (ended_at is not null))
);
create index schedules_unfinished on schedules (stage, id) where status in ('queued', 'running');
create unique index one_what_if_running_each on schedules (participant_id) where status = 'running';
create index schedules_by_turn on schedules (participant_id, claimed_at) where claimed_at is not null;
create index schedules_by_owner on schedules (coalesce(participant_id, ''), id);
create index schedules_by_date on schedules (date, stage, requested_at, id);

create trigger request_is_fixed
    before update of id, participant_id, stage, date, description, requested_by, requested_at, rulebook_id,
        time_limit_seconds, from_book, saved_case, owners, left_out or delete or truncate
    on schedules execute function refuse_change();
create trigger outcome_is_fixed before update on schedules for each row
    when (old.ended_at is not null) execute function refuse_change();
