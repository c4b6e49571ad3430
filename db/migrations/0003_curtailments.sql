-- Curtailed exports and every coding of them. Nothing here is ever changed.

create table curtailments (
    id identifier primary key,
    date date not null,
    hour_ending integer not null check (hour_ending between 1 and 24),
    curtailed_at timestamptz not null,
    recorded_at timestamptz not null,
    stage text not null check (stage in ('pre_dispatch', 'real_time')),
    bottled_mw numeric not null check (bottled_mw >= 0),
    warnings json not null
);
create index curtailments_by_date on curtailments (date, id);

-- An exporter need not own a facility, so participant_id refers to nothing.
create table curtailed_exports (
    curtailment_id identifier not null references curtailments,
    id identifier not null,
    place integer not null,
    participant_id identifier not null,
    intertie identifier not null,
    price numeric not null,
    mw numeric not null check (mw > 0),
    primary key (curtailment_id, id),
    unique (curtailment_id, id, mw)
);
create index exports_by_participant on curtailed_exports (participant_id, curtailment_id);

create table codings (
    id identifier primary key,
    curtailment_id identifier not null references curtailments,
    -- Taken under the curtailment's lock, so it gives the order of commits whatever the servers' clocks say.
    position bigint generated always as identity,
    method text not null check (method in ('real_time', 'price', 'bottled', 'zonal', 'rerun')),
    binding boolean not null generated always as (method in ('real_time', 'rerun')) stored,
    coded_at timestamptz not null,
    coded_by text not null,
    rulebook_id identifier not null references rulebooks,
    schedule_id identifier references schedules check (schedule_id is not null or method <> 'rerun'),
    evidence json not null,
    -- For the operator alone.
    working json not null,
    unique (curtailment_id, id)
);
create index codings_by_method on codings (curtailment_id, method, position);
create unique index one_real_time_coding on codings (curtailment_id) where method = 'real_time';

create table coded_exports (
    coding_id identifier not null,
    curtailment_id identifier not null,
    export_id identifier not null,
    mw numeric not null,
    tlri_mw numeric not null check (tlri_mw >= 0),
    adqh_mw numeric not null check (adqh_mw >= 0),
    reason text not null,
    primary key (coding_id, export_id),
    foreign key (curtailment_id, coding_id) references codings (curtailment_id, id),
    foreign key (curtailment_id, export_id, mw) references curtailed_exports (curtailment_id, id, mw),
    constraint codes_add_up check (tlri_mw + adqh_mw = mw)
);

create function sees_curtailment(scope text, curtailment text) returns boolean language sql stable as $$
    select scope = '*' or exists (
        select from curtailed_exports
        where participant_id = scope collate "C" and curtailment_id = curtailment collate "C")
$$;

do $$
declare name text;
begin
    foreach name in array array['curtailments', 'curtailed_exports', 'codings', 'coded_exports'] loop
        execute format('create trigger append_only before update or delete or truncate on %I '
                       'execute function refuse_change()', name);
    end loop;
end $$;
