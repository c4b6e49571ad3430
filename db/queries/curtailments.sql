-- name: add
insert into curtailments (id, date, hour_ending, curtailed_at, recorded_at, stage, bottled_mw, warnings)
values ($1, $2, $3, $4, $5, $6, $7, $8);

-- name: add_exports
insert into curtailed_exports (curtailment_id, id, participant_id, intertie, price, mw, place)
select $1, * from unnest($2::text[], $3::text[], $4::text[], $5::numeric[], $6::numeric[]) with ordinality;

-- name: lock
-- Codings of one curtailment commit one at a time, so the last event is always of the last coding.
select from curtailments where id = any($1::text[]) order by id for no key update;

-- name: sharing_case
-- The saved case is chosen as in latest_solved. The one asked for is listed even if a later run has since been solved.
select other.id, other.curtailed_at
from curtailments asked join curtailments other using (date, hour_ending, stage)
where asked.id = $1 and (other.id = asked.id or $2 = (
    select id from schedules
    where date = other.date and stage = other.stage and requested_at <= other.curtailed_at and status = 'solved'
    order by requested_at desc, id desc limit 1))
order by other.curtailed_at, other.id;

-- name: add_coding
insert into codings (id, curtailment_id, method, coded_at, coded_by, rulebook_id, schedule_id, evidence, working)
values ($1, $2, $3, $4, $5, $6, $7, $8, $9);

-- name: add_coded_exports
insert into coded_exports (coding_id, curtailment_id, export_id, mw, tlri_mw, adqh_mw, reason)
select $1, $2, * from unnest($3::text[], $4::numeric[], $5::numeric[], $6::numeric[], $7::text[]);

-- name: by_id
select id, date, hour_ending, curtailed_at, recorded_at, stage, case when $1 = '*' then bottled_mw end as bottled_mw,
       case when $1 = '*' then warnings::text else '[]' end as warnings
from curtailments where id = $2 and sees_curtailment($1, id);

-- name: page
-- An exporter that names another gets nothing, and so cannot learn whom it was curtailed with.
select id, date, hour_ending, curtailed_at, recorded_at, stage, case when $1 = '*' then bottled_mw end as bottled_mw
from curtailments
where {page} and ($4::date is null or date = $4) and ($5::integer is null or hour_ending = $5)
  and ($1 = '*' and $6::text is null or exists (
      select from curtailed_exports
      where curtailment_id = curtailments.id and ($1 = '*' or participant_id = $1)
        and ($6 is null or participant_id = $6)))
order by {order} limit $3;

-- name: exports
select id, participant_id, intertie, price, mw from curtailed_exports
where ($1 = '*' or participant_id = $1) and curtailment_id = $2 order by place;

-- name: latest_by_method
select latest.id
from unnest(array['real_time', 'price', 'bottled', 'zonal', 'rerun']) wanted,
     lateral (select id from codings where curtailment_id = $2 and method = wanted order by position desc limit 1) latest
where sees_curtailment($1, $2);

-- name: in_force
select latest.id
from unnest($2::text[]) wanted,
     lateral (select id from codings where curtailment_id = wanted collate "C" and binding
              order by position desc limit 1) latest
where sees_curtailment($1, wanted);

-- name: review_page
select id from codings
where sees_curtailment($1, $4) and curtailment_id = $4 and {page} and method <> 'real_time'
  and ($5::text is null or method = $5)
order by {order} limit $3;

-- name: codings
-- A coding with none of the scope's exports is not found.
select c.id, c.curtailment_id, c.method, c.binding, c.coded_at, c.coded_by, c.rulebook_id, c.evidence::text,
       case when $1 = '*' and $3 then c.working::text end as working, own.exports::text
from unnest($2::text[]) with ordinality wanted (id, place)
join codings c on c.id = wanted.id collate "C",
lateral (
    select json_agg(json_build_object(
               'id', e.id, 'participant_id', e.participant_id, 'intertie', e.intertie, 'price', e.price, 'mw', e.mw,
               'tlri_mw', x.tlri_mw, 'adqh_mw', x.adqh_mw, 'leaves_dispatch_mw', e.mw, 'leaves_market_mw', x.adqh_mw,
               'cmsc_eligible_mw', x.tlri_mw, 'reason', x.reason) order by e.place) as exports
    from coded_exports x join curtailed_exports e on (e.curtailment_id, e.id) = (x.curtailment_id, x.export_id)
    where x.coding_id = c.id and ($1 = '*' or e.participant_id = $1)) own
where own.exports is not null
order by wanted.place;
