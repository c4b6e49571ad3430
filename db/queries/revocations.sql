-- name: add
insert into revocations (id, fingerprint, token_id, subject, participant_id, note, revoked_by, revoked_at)
values ($1, $2, $3, $4, $5, $6, $7, $8);

-- name: count
-- Rows are only added, so the count changes with each one, in whatever order they commit.
select count(*) from revocations;

-- name: all
select * from revocations;

-- name: one
select * from revocations where id = $1;

-- name: page
-- Other lists have the caller's scope as $1. This one has none, and is given 0.
select * from revocations where {page} order by {order} limit $3 offset $1;
