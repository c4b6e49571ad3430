-- name: troubled_and_later
-- The submissions that were not wholly accepted and have changed since $2, with each later one of the same
-- participant that names a unit and a day of theirs.
with troubled as (
    select id, participant_id, resource_ids, dates from submission_listing
    where ($1 = '*' or participant_id = $1) and status <> 'accepted' and updated_at >= $2
), by_participant as (
    select participant_id, min(id) as first_id,
           array_agg(distinct resource_id) as resource_ids,
           array(select distinct unnest(dates) from troubled own where own.participant_id = t.participant_id) as dates
    from troubled t, unnest(t.resource_ids) resource_id
    group by participant_id
)
select later.id
from by_participant p,
     lateral (select id from submission_listing
              where participant_id = p.participant_id and id >= p.first_id
                and resource_ids && p.resource_ids and dates && p.dates
              offset 0) later;

-- name: may_offer
-- Of a participant's units, those with any standing offer, or any dated one from $3 to $4. The others offer nothing then.
select wanted.id from unnest($2::text[]) wanted (id)
where (select true from offer_versions
       where resource_id = wanted.id collate "C" and starts_at >= $3 and starts_at < $4 and participant_id = $1 limit 1)
   or (select true from standing_versions where resource_id = wanted.id collate "C" and participant_id = $1 limit 1);
