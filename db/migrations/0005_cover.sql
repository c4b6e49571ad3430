-- Cover, counted in the book: the kind of each version and the MW that it holds, and reports that can be put right.

-- A version or a pending hour with no row here is its unit's own offer. An approved hour keeps its submission's id, and
-- so its mark.
create table cover_marks (
    resource_id identifier not null,
    starts_at timestamptz not null,
    product identifier not null,
    submission_id identifier not null references submissions,
    mark json not null,
    primary key (resource_id, starts_at, product, submission_id)
);
create trigger append_only before update or delete or truncate on cover_marks execute function refuse_change();

-- Format 1 kept no marks. An hour is a replacement offer if its submission has a call for that unit, and it starts
-- before `until`. It holds that call's MW first, then those of the unit's other claims at the time.
with hours as (
    select resource_id, starts_at, product, submission_id, stamped_at from offer_versions
    union all
    select resource_id, starts_at, product, submission_id, stamped_at from pending_hours
), held as (
    select h.resource_id, h.starts_at, h.product, h.submission_id, lost.resource_id as lost_resource_id,
           sum(claim.mw) as mw, min(claim.base_mw) as base_mw, min(claim.called_at) as called_at,
           min(claim.id) as call_id, bool_or(claim.id = flagged.id) as is_flagged
    from submission_listing listed
         join replacements flagged on flagged.id = listed.replacement_id
         join hours h on h.submission_id = listed.id and h.resource_id = flagged.resource_id
                         and h.starts_at < flagged.until and h.product <> 'daily'
         join replacements claim on claim.resource_id = h.resource_id
         join outages lost on lost.id = claim.outage_id
    where claim.id = flagged.id
       or (claim.called_at <= h.stamped_at and h.starts_at < claim.until
           and h.stamped_at < coalesce(least(claim.withdrawn_at, claim.tripped_at, lost.ended_at), 'infinity'))
    group by 1, 2, 3, 4, 5
)
insert into cover_marks
select resource_id, starts_at, product, submission_id,
       json_build_object('kind', 'replacement', 'holdings', json_agg(
           json_build_object('lost_resource_id', lost_resource_id, 'mw', mw, 'base_mw', base_mw,
                             'called_at', called_at, 'call_id', call_id)
           order by is_flagged desc, called_at))
from held group by 1, 2, 3, 4;

-- The standing offer for an hour, as it stood at some instant.
create function standing_terms(participant text, resource text, wanted text, hour_start timestamptz, as_of timestamptz)
returns table (terms json, submission_id text) language sql stable as $$
    select latest.terms, latest.submission_id::text
    from (select s.terms, s.submission_id, s.expires_on
          from standing_versions s
          where s.resource_id = resource collate "C" and s.product = wanted collate "C"
            and s.weekday = date_part('isodow', hour_start at time zone interval '-5 hours')::integer
            and s.hour_ending = date_part('hour', hour_start at time zone interval '-5 hours')::integer + 1
            and s.participant_id = participant collate "C" and s.accepted_at <= as_of and s.applies_from <= hour_start
          order by s.accepted_at desc, s.revision desc limit 1) latest
    where latest.expires_on is null or latest.expires_on >= (hour_start at time zone interval '-5 hours')::date
$$;

-- The dated versions of an hour that are the unit's own offers.
create function own_versions(participant text, resource text, wanted text, hour_start timestamptz)
returns table (terms json, submission_id text, accepted_at timestamptz, revision bigint) language sql stable as $$
    select v.terms, v.submission_id::text, v.accepted_at, v.revision
    from offer_versions v
    where v.resource_id = resource collate "C" and v.starts_at = hour_start and v.product = wanted collate "C"
      and v.participant_id = participant collate "C"
      and not exists (select from cover_marks m
                      where (m.resource_id, m.starts_at, m.product, m.submission_id)
                          = (v.resource_id, v.starts_at, v.product, v.submission_id) offset 0)
$$;

-- While it is true, the facility has a forced outage whose cover is not done, and its submissions are judged with that.
alter table facilities add column has_cover boolean not null default false;

drop view outage_records;
drop function dispatch_before;
drop trigger start_is_fixed on outages;
drop index outages_by_resource;
alter table outages
    drop column lasts_until,
    add column retracted_at timestamptz,
    -- What was available when the report was made, before any easing.
    add column reported_available_mw numeric,
    add column max_dispatch_age interval not null default '1 day',
    add column claimed_dispatch_at timestamptz,
    add column taken_over json not null default '[]',
    add column covering_base_mw numeric not null default 0,
    add column covering json not null default '{}',
    add column cover_state text;
alter table outages add column lasts_until timestamptz not null generated always as (
    case when retracted_at is not null then least(started_at, retracted_at)
         else coalesce(ended_at, case when kind = 'planned' then expected_end end, 'infinity') end) stored;
create index outages_by_resource on outages (resource_id, lasts_until);
create index outages_unfinished on outages (resource_id) where kind <> 'planned' and cover_state is distinct from 'done';

update outages set reported_available_mw = available_mw;
alter table outages alter column reported_available_mw set not null;

-- Whatever is left to put back for a unit shows on its last report. The rest of those that have ended are done.
update outages o set cover_state = 'done'
where kind <> 'planned' and ended_at is not null
  and exists (select from outages later
              where later.resource_id = o.resource_id and later.kind <> 'planned' and later.id > o.id);
update facilities set has_cover = true
where id in (select r.facility_id from resources r join outages o on o.resource_id = r.id where o.kind <> 'planned');

-- A unit that went out while it was covering took carried MW with it. If they have been claimed on its own outage
-- already, they stay that outage's.
update outages o set covering = carried.covering, covering_base_mw = carried.base_mw
from (select id, json_object_agg(lost_resource_id, mw) as covering, min(base_mw) as base_mw
      from (select second.id, first.resource_id as lost_resource_id, sum(c.mw) as mw, min(c.base_mw) as base_mw
            from outages second
                 join replacements c on c.resource_id = second.resource_id
                 join outages first on first.id = c.outage_id
            where second.kind <> 'planned' and second.ended_at is null and second.claimed_dispatch_mw is null
              and c.called_at <= second.reported_at and c.until > second.started_at and c.withdrawn_at is null
              and first.started_at <= second.started_at and coalesce(first.ended_at, 'infinity') > second.started_at
            group by 1, 2) claims
      group by id) carried
where carried.id = o.id;

create trigger report_is_fixed before update of resource_id, kind, reported_at, reported_available_mw or delete or truncate
    on outages execute function refuse_change();
create trigger corrections_go_one_way before update on outages for each row
    when (new.started_at > old.started_at or new.available_mw < old.available_mw
          or (new.started_at <> old.started_at and old.claimed_dispatch_mw is not null))
    execute function refuse_change();

-- The latest version of each of a unit's intervals in a span of time.
create function latest_schedules(participant text, resource text, earliest timestamptz, latest timestamptz)
returns table (starts_at timestamptz, dispatch_mw numeric, actual_mw numeric) language sql stable as $$
    select distinct on (s.starts_at) s.starts_at, s.dispatch_mw, s.actual_mw
    from interval_schedules s
    where s.resource_id = resource collate "C" and s.participant_id = participant collate "C"
      and s.starts_at between earliest and latest
    order by s.starts_at desc, s.version desc
$$;

-- A unit's last dispatch before an instant, which counts as 0 MW once it is too old.
create function last_dispatch(participant text, resource text, instant timestamptz, max_age interval)
returns table (starts_at timestamptz, mw numeric) language sql stable as $$
    select s.starts_at, case when instant - s.starts_at <= max_age then s.dispatch_mw else 0 end
    from interval_schedules s
    where s.resource_id = resource collate "C" and s.participant_id = participant collate "C" and s.starts_at < instant
    order by s.starts_at desc, s.version desc limit 1
$$;

create view outage_records as
select o.id, o.participant_id, o.resource_id, o.kind, o.started_at, o.reported_at, o.available_mw, o.expected_end,
       o.ended_at, o.retracted_at, o.ceiling_mw, o.taken_over, o.covering_base_mw, o.covering, o.cover_state,
       o.lasts_until,
       o.claimed_dispatch_mw is not null as claimed,
       coalesce(o.claimed_dispatch_mw, least(coalesce(at_start.mw, 0), running.dispatch_mw)) as dispatch_mw,
       coalesce(o.claimed_dispatch_at,
                case when running.dispatch_mw < at_start.mw then running.starts_at else at_start.starts_at end)
           as dispatch_at,
       running.starts_at as last_running_at,
       case when at_start.mw <= o.available_mw then
           (select max(starts_at)
            from latest_schedules(o.participant_id, o.resource_id, o.started_at - interval '65 minutes',
                                  at_start.starts_at)
            where dispatch_mw > o.available_mw)
       end as ran_before_at
from outages o
     left join lateral last_dispatch(o.participant_id, o.resource_id, o.started_at, o.max_dispatch_age) at_start on true
     -- A start cannot be chosen for its figures: two whole intervals of running after it bring in the last of them.
     left join lateral (
         select starts_at, dispatch_mw
         from (select starts_at, dispatch_mw, count(*) over () as intervals
               from latest_schedules(o.participant_id, o.resource_id, o.started_at, o.reported_at - interval '5 minutes')
               where actual_mw > o.reported_available_mw and o.kind <> 'planned') above
         where intervals >= 2 order by starts_at desc limit 1) running on true;

alter table replacements
    add column lowered_mw numeric check (lowered_mw between 0 and mw),
    add column lowered_level_mw numeric,
    add column carried json not null default '{}';

create or replace function check_claims() returns trigger language plpgsql as $$
begin
    if (select sum(coalesce(lowered_mw, mw)) from replacements
        where outage_id = new.outage_id and until > new.changed_at and tripped_at is null and withdrawn_at is null)
        > (select greatest(least(coalesce(claimed_dispatch_mw, 0), ceiling_mw) - available_mw, 0)
                  + (select coalesce(sum(greatest(high_mw - greatest(low_mw, available_mw), 0)), 0)
                     from json_to_recordset(taken_over) band (low_mw numeric, high_mw numeric))
           from outages where id = new.outage_id)
    then
        raise exception 'claims on outage % exceed its lost MW', new.outage_id using errcode = 'check_violation';
    end if;
    return null;
end $$;
