-- name: by_id
select * from replacements where ($1 = '*' or participant_id = $1) and id = $2;

-- name: bearing_on
-- The calls on some outages, and the units' calls whose claim or constraint lasts past $4.
select * from replacements
where ($1 = '*' or participant_id = $1)
  and (outage_id = any($2::text[]) or (resource_id = any($3::text[]) and greatest(until, ends_at) > $4))
order by id;

-- name: page
select * from replacements
where ($1 = '*' or participant_id = $1) and {page}
  and ($4::text is null or outage_id = $4) and ($5::text is null or resource_id = $5)
order by {order} limit $3;

-- name: unended
select * from replacements where ($1 = '*' or participant_id = $1) and ends_at > $2 order by id;

-- name: to_announce
select * from replacements where ($1 = '*' or participant_id = $1) and announce_at <= $2 order by announce_at, id;

-- name: put
insert into replacements select * from json_populate_recordset(null::replacements, $1)
on conflict (id) do update
set (until, tripped_at, withdrawn_at, used, effective_from, revised_from, first_curve, ends_at, approved, approved_mw,
     approved_until, decided_until, decided_by, decided_at, note, starts_at, released_at, announced, announce_at,
     changed_at, lowered_mw, lowered_level_mw, carried)
  = (excluded.until, excluded.tripped_at, excluded.withdrawn_at, excluded.used, excluded.effective_from,
     excluded.revised_from, excluded.first_curve, excluded.ends_at, excluded.approved, excluded.approved_mw,
     excluded.approved_until, excluded.decided_until, excluded.decided_by, excluded.decided_at, excluded.note,
     excluded.starts_at, excluded.released_at, excluded.announced, excluded.announce_at, excluded.changed_at,
     excluded.lowered_mw, excluded.lowered_level_mw, excluded.carried);
