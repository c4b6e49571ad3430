-- name: take_turn
select pg_advisory_xact_lock(1, 0);

-- name: market_schema
-- Other applications have tables called migrations too, so a market is known by three.
select path.schema::text
from unnest(current_schemas(false)) with ordinality path (schema, place)
where (select count(*) from pg_tables
       where schemaname = path.schema and tablename in ('migrations', 'installation', 'offer_versions')) = 3
order by path.place limit 1;

-- name: first_name_taken
select format('%I.%I', schemaname, tablename) from pg_tables
where schemaname = current_schema() and tablename = any($1::text[])
order by tablename limit 1;

-- name: create_list
create table migrations (name text primary key, digest text not null);

-- name: applied
select name, digest from migrations;

-- name: note_applied
insert into migrations (name, digest) values ($1, $2);
