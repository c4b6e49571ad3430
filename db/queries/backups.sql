-- name: around_loading
-- What to run before and after rows are loaded into the tables $1. Rows come in no useful order, so triggers sleep,
-- and foreign keys are checked once, at the end. A check that older rows are excused from is added afterwards too.
with loaded as (
    select oid::regclass as name from pg_class where oid = any($1::text[]::regclass[]) and relkind = 'r'
)
select format('alter table %s disable trigger user', name) as before,
       format('alter table %s enable trigger user', name) as after
from loaded
union all
select format('alter table %s drop constraint %I', name, conname),
       format('alter table %s add constraint %I %s', name, conname, pg_get_constraintdef(c.oid))
from loaded join pg_constraint c on c.conrelid = loaded.name
where contype = 'f' or not convalidated
union all
-- A migration may have added rows, which the backup holds too.
select format('truncate %s', string_agg(name::text, ', ')), format('analyze %s', string_agg(name::text, ', '))
from loaded;

-- name: set_sequence
-- Only one of the tables $1, or a sequence that one of them owns: an older backup may hold other applications' too.
select setval(s.oid, $3, $4) from pg_class s
where s.relkind = 'S' and s.relname = $2 and s.relnamespace = (select oid from pg_namespace where nspname = current_schema())
  and (s.oid = any($1::text[]::regclass[])
       or exists (select from pg_depend where objid = s.oid and refobjid = any($1::text[]::regclass[])));

-- name: suit_a_long_load
-- A role's limits, and a server's way of planning, are meant for requests.
set local statement_timeout = 0; set local idle_in_transaction_session_timeout = 0; set local enable_seqscan = on;
