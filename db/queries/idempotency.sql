-- name: lock
-- A duplicate in flight waits here for the first.
select pg_advisory_xact_lock(3, hashtext($1::text || ' ' || $2::text));

-- name: recall
select fingerprint, status, location,
       coalesce(body, (select verdict from submissions where id = split_part(location, '/', -1))) as body
from idempotency_keys where owner = $1 and key = $2;

-- name: remember
insert into idempotency_keys (owner, key, fingerprint, status, location, body) values ($1, $2, $3, $4, $5, $6);
