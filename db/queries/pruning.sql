-- name: idempotency_keys
delete from idempotency_keys
where ctid = any(array(select ctid from idempotency_keys where used_at < now() - $1::interval
                       order by used_at limit $2 for update skip locked));

-- name: schedule_runs
-- Runs that ended before $1, for a day before it. The operator's runs for a day with a curtailment stay, since a
-- review may yet rerun one, and so does any run that a coding names.
delete from schedules
where id = any(array(
    select id from schedules run
    where ended_at < $1 and date < ($1::timestamptz at time zone interval '-5 hours')::date
      and not exists (select from codings where schedule_id = run.id)
      and (stage = 'what_if' or not exists (select from curtailments where date = run.date))
    order by ended_at limit $2 for update skip locked));
