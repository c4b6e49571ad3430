-- Idempotency keys and schedule runs may be pruned. Nothing else ever is.

-- The database's real time, even in a sandbox. Keys that are already here count from the upgrade.
alter table idempotency_keys add column used_at timestamptz not null default now();
create index idempotency_keys_by_age on idempotency_keys (used_at);

drop trigger request_is_fixed on schedules;
create trigger request_is_fixed
    before update of id, participant_id, stage, date, description, requested_by, requested_at, rulebook_id,
        time_limit_seconds, from_book, saved_case, owners, left_out or truncate
    on schedules execute function refuse_change();
create trigger unfinished_is_kept before delete on schedules for each row
    when (old.ended_at is null) execute function refuse_change();
create index schedules_by_end on schedules (ended_at) where ended_at is not null;
create index codings_by_schedule on codings (schedule_id) where schedule_id is not null;
