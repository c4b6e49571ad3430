-- name: is_ours
select count(*) from installation, migrations;

-- name: first_table
-- Anything that a restore could collide with. What an extension brought does not count.
select c.oid::regclass::text from pg_class c join pg_namespace n on n.oid = c.relnamespace
where c.relkind in ('r', 'p') and n.nspname !~ '^(pg_|information_schema$)'
  and not exists (select from pg_depend where objid = c.oid and deptype = 'e')
order by 1 limit 1;
