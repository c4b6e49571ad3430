-- The registry, submissions, the book, outages, replacements, the interval feed and events.

create domain identifier as text collate "C";

create function refuse_change() returns trigger language plpgsql as $$
begin
    raise exception '% is a record, and is only ever added to', tg_table_name using errcode = 'restrict_violation';
end $$;

-- One row: whether this database is a sandbox, and if so its clock.
create table installation (
    only_row boolean primary key default true check (only_row),
    sandbox boolean not null,
    clock_reads timestamptz,
    -- The real time at which a running clock read clock_reads. Null while it is stopped.
    clock_running_since timestamptz,
    check (sandbox = (clock_reads is not null))
);

create table rulebooks (
    id identifier primary key,
    figures json not null
);

create table facilities (
    id identifier primary key,
    participant_id identifier not null,
    name text not null,
    type text not null check (type in ('hydro', 'combined_cycle', 'cogeneration', 'other')),
    zone text not null
);
create index facilities_by_participant on facilities (participant_id, id);

create table resources (
    id identifier primary key,
    facility_id identifier not null references facilities,
    participant_id identifier not null,
    place integer not null,
    description json not null,
    -- A unit taken out of the registry keeps its row, because history refers to it.
    retired boolean not null default false,
    -- Rises with every change to the unit's book, so that a writer can tell that its read still holds.
    revision bigint not null default 0
) with (fillfactor = 50);
create index resources_by_facility on resources (facility_id);
create index resources_by_participant on resources (participant_id);

create table submissions (
    id identifier primary key,
    participant_id identifier not null,
    received_at timestamptz not null,
    rulebook_id identifier not null,
    content_type text not null,
    original bytea not null,
    -- The status resource as it was on arrival. Later changes are in decisions.
    verdict bytea not null,
    waited boolean not null
);

-- What lists filter on. It follows from submissions and decisions.
create table submission_listing (
    id identifier primary key,
    participant_id identifier not null,
    status text not null,
    updated_at timestamptz not null,
    resource_ids text[] not null,
    dates text[] not null,
    replacement_id identifier
);
create index submissions_by_participant on submission_listing (participant_id, id);
create index submissions_not_accepted on submission_listing (status, id) where status <> 'accepted';
create index submissions_by_replacement on submission_listing (replacement_id) where replacement_id is not null;
create index submissions_by_update on submission_listing (updated_at);

create table offer_versions (
    resource_id identifier not null,
    starts_at timestamptz not null,
    product identifier not null check (product in ('energy', '10s', '10n', '30r', 'daily')),
    revision bigint not null,
    participant_id identifier not null,
    submission_id identifier not null references submissions,
    stamped_at timestamptz not null,
    accepted_at timestamptz not null,
    covered boolean not null,
    terms json not null,
    primary key (resource_id, starts_at, product, revision)
);

create table standing_versions (
    resource_id identifier not null references resources,
    product identifier not null check (product in ('energy', '10s', '10n', '30r')),
    weekday integer not null check (weekday between 1 and 7),
    hour_ending integer not null check (hour_ending between 1 and 24),
    accepted_at timestamptz not null,
    revision bigint not null,
    participant_id identifier not null,
    submission_id identifier not null references submissions,
    applies_from timestamptz not null,
    expires_on date,
    terms json not null,
    primary key (resource_id, product, weekday, hour_ending, accepted_at, revision),
    check (applies_from > accepted_at)
);

-- At most one request waits for a slot. Its row goes when its decision is written.
create table pending_hours (
    resource_id identifier not null references resources,
    starts_at timestamptz not null,
    product identifier not null,
    participant_id identifier not null,
    submission_id identifier not null references submissions,
    stamped_at timestamptz not null,
    closes_at timestamptz not null,
    terms json not null,
    primary key (resource_id, starts_at, product),
    check (closes_at > stamped_at)
);
create index pending_by_submission on pending_hours (submission_id);
create index pending_by_gate on pending_hours (closes_at);

create table decisions (
    submission_id identifier not null references submissions,
    resource_id identifier not null,
    starts_at timestamptz not null,
    product identifier not null,
    status text not null check (status in ('accepted', 'rejected', 'withdrawn', 'expired', 'superseded')),
    decided_by text not null,
    decided_at timestamptz not null,
    note text,
    rulebook_id identifier not null references rulebooks,
    primary key (submission_id, resource_id, starts_at, product)
);

-- The latest dated version of a slot, or else the standing offer that was set while its hour was still open.
create function terms_in_force(
    participant text, resource text, wanted text, hour_start timestamptz, as_of timestamptz, with_covered boolean
) returns table (terms json, submission_id text, stamped_at timestamptz, standing boolean)
language sql stable as $$
    (select v.terms, v.submission_id::text, v.stamped_at, false
     from offer_versions v
     where v.resource_id = resource collate "C" and v.starts_at = hour_start and v.product = wanted collate "C"
       and v.participant_id = participant collate "C" and v.accepted_at <= as_of and (with_covered or not v.covered)
     order by v.revision desc limit 1)
    union all
    (select latest.terms, latest.submission_id::text, null, true
     from (select s.terms, s.submission_id, s.expires_on
           from standing_versions s
           where s.resource_id = resource collate "C" and s.product = wanted collate "C"
             and s.weekday = date_part('isodow', hour_start at time zone interval '-5 hours')::integer
             and s.hour_ending = date_part('hour', hour_start at time zone interval '-5 hours')::integer + 1
             and s.participant_id = participant collate "C" and s.accepted_at <= as_of and s.applies_from <= hour_start
           order by s.accepted_at desc, s.revision desc limit 1) latest
     where latest.expires_on is null or latest.expires_on >= (hour_start at time zone interval '-5 hours')::date)
    limit 1
$$;

create table idempotency_keys (
    owner identifier not null,
    key identifier not null,
    fingerprint bytea not null,
    status integer not null,
    location text,
    -- Null where the answer is the verdict of the submission at location.
    body bytea,
    primary key (owner, key)
);

create table interval_prices (
    starts_at timestamptz not null check (extract(epoch from starts_at) % 300 = 0),
    version bigint generated always as identity,
    price numeric not null,
    recorded_at timestamptz not null,
    primary key (starts_at, version)
);

create table interval_schedules (
    resource_id identifier not null references resources,
    starts_at timestamptz not null,
    version bigint not null,
    participant_id identifier not null,
    market_mw numeric not null check (market_mw >= 0),
    dispatch_mw numeric not null check (dispatch_mw >= 0),
    actual_mw numeric not null check (actual_mw >= 0),
    primary key (resource_id, starts_at, version),
    foreign key (starts_at, version) references interval_prices
);
create index schedules_by_interval on interval_schedules (starts_at, version);

create function dispatch_before(owner text, resource text, instant timestamptz) returns numeric language sql stable as $$
    select coalesce((select dispatch_mw from interval_schedules
                     where resource_id = resource collate "C" and participant_id = owner collate "C"
                       and starts_at < instant
                     order by starts_at desc, version desc limit 1), 0)
$$;

create table outages (
    id identifier primary key,
    participant_id identifier not null,
    resource_id identifier not null references resources,
    kind text not null check (kind in ('forced_outage', 'forced_derate', 'planned')),
    started_at timestamptz not null,
    reported_at timestamptz not null,
    available_mw numeric not null check (available_mw >= 0),
    expected_end timestamptz check (expected_end > started_at),
    ended_at timestamptz check (ended_at >= started_at),
    ceiling_mw numeric,
    -- Null until the first claim: till then the dispatch follows the feed.
    claimed_dispatch_mw numeric,
    lasts_until timestamptz not null generated always as (
        coalesce(ended_at, case when kind = 'planned' then expected_end end, 'infinity')) stored
);
create index outages_by_resource on outages (resource_id, lasts_until);
create index outages_by_participant on outages (participant_id, id);
create trigger start_is_fixed before update of started_at, resource_id, kind, available_mw or delete or truncate
    on outages execute function refuse_change();

create view outage_records as
select id, participant_id, resource_id, kind, started_at, reported_at, available_mw, expected_end, ended_at, ceiling_mw,
       coalesce(claimed_dispatch_mw, dispatch_before(participant_id, resource_id, started_at)) as dispatch_mw,
       lasts_until
from outages;

create table replacements (
    id identifier primary key,
    participant_id identifier not null,
    outage_id identifier not null references outages,
    resource_id identifier not null references resources,
    rulebook_id identifier not null references rulebooks,
    mw numeric not null check (mw > 0),
    base_mw numeric not null,
    until timestamptz not null,
    called_at timestamptz not null,
    submit_by timestamptz not null check (called_at <= submit_by),
    available_from timestamptz not null,
    tripped_at timestamptz,
    withdrawn_at timestamptz,
    used boolean not null check (not used or withdrawn_at is null),
    effective_from timestamptz,
    revised_from timestamptz,
    first_curve json,
    requested_mw numeric not null,
    ends_at timestamptz not null,
    approved boolean,
    approved_mw numeric check (approved_mw <= requested_mw),
    approved_until timestamptz,
    decided_until timestamptz,
    decided_by text,
    decided_at timestamptz,
    note text,
    starts_at timestamptz check ((starts_at is not null) = (approved is true)),
    released_at timestamptz,
    announced text[] not null,
    announce_at timestamptz,
    changed_at timestamptz not null
);
create unique index one_call_for_outage_and_unit on replacements (outage_id, resource_id) where withdrawn_at is null;
create index replacements_by_outage on replacements (outage_id);
create index replacements_by_unit on replacements (resource_id, greatest(until, ends_at));
create index replacements_by_participant on replacements (participant_id, id);
create index replacements_by_end on replacements (ends_at);
create index replacements_to_announce on replacements (announce_at) where announce_at is not null;

create function check_claims() returns trigger language plpgsql as $$
begin
    if (select sum(mw) from replacements
        where outage_id = new.outage_id and until > new.changed_at and tripped_at is null and withdrawn_at is null)
        > (select least(coalesce(claimed_dispatch_mw, 0), ceiling_mw) - available_mw from outages
           where id = new.outage_id)
    then
        raise exception 'claims on outage % exceed its lost MW', new.outage_id using errcode = 'check_violation';
    end if;
    return null;
end $$;
create trigger first_claim_fits after insert on replacements for each row execute function check_claims();
create trigger longer_claim_fits after update on replacements for each row
    when (new.mw > old.mw or new.until > old.until or (old.tripped_at is not null and new.tripped_at is null))
    execute function check_claims();

-- Ids do not commit in order, so an event takes its places in the feeds only after it has committed.
create table events (
    id bigint generated always as identity,
    position bigint,
    participant_position bigint,
    participant_id identifier,
    type text not null,
    subject_id identifier not null,
    actor text not null,
    at timestamptz not null,
    data json not null
);
create index events_unpublished on events (id) where position is null;
create unique index events_in_order on events (position) where position is not null;
create unique index events_by_participant on events (participant_id, participant_position)
    where participant_position is not null;
create index events_by_subject on events (subject_id) where position is not null;
create trigger content_is_fixed
    before update of id, participant_id, type, subject_id, actor, at, data or delete or truncate
    on events execute function refuse_change();
create trigger position_is_fixed before update on events for each row
    when (old.position is not null or new.position is null) execute function refuse_change();

do $$
declare name text;
begin
    foreach name in array array['submissions', 'decisions', 'offer_versions', 'standing_versions', 'interval_prices',
                                'interval_schedules', 'rulebooks'] loop
        execute format('create trigger append_only before update or delete or truncate on %I '
                       'execute function refuse_change()', name);
    end loop;
end $$;
