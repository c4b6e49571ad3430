-- name: mark
-- The first start decides whether this database is a sandbox.
insert into installation (sandbox, clock_reads, clock_running_since) values ($1, $2, $3) on conflict do nothing;

-- name: clock
select sandbox, clock_reads, clock_running_since from installation;

-- name: lock_clock
select sandbox, clock_reads, clock_running_since from installation for update;

-- name: set_clock
update installation set clock_reads = $1, clock_running_since = $2;

-- name: keep_rulebook
insert into rulebooks (id, figures) values ($1, $2) on conflict do nothing;

-- name: rulebook
select figures from rulebooks where id = $1;
