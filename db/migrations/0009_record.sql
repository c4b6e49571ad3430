-- What keeps the record straight when requests commit out of order, and when units change hands.

-- The slots of one unit that a submission repeated unchanged. They get no new version, but an older request that is
-- stored afterwards must not overwrite them.
create table restatements (
    resource_id identifier not null,
    stamped_at timestamptz not null,
    -- A list of [resource, product, start].
    slots json not null
);
create index restatements_by_unit on restatements (resource_id, stamped_at);

-- Set before a read shows the hour as expired. A request that was stamped before the gate can then no longer end it.
alter table pending_hours add column shown_expired boolean not null default false;

-- For each pass of the event publisher: the newest updated_at that a poller could have seen by then, and the oldest
-- stamp among the changes to submissions that it published. Those may have committed after the poller looked.
create table publications (
    newest_seen timestamptz primary key,
    oldest_change timestamptz not null
);

-- A row for each time that a unit was sold or retired.
create table former_owners (
    resource_id identifier not null references resources,
    participant_id identifier not null,
    owned_until timestamptz not null,
    id bigint generated always as identity primary key
);
create index former_owners_by_unit on former_owners (resource_id);

-- Until now, only the events told of sales and retirements.
insert into former_owners (resource_id, participant_id, owned_until)
select unit ->> 'id', registered.participant_id, registered.changed_at
from (select participant_id, data,
             lead(id) over facility as change_id,
             lead(at) over facility as changed_at,
             lead(participant_id) over facility as next_owner,
             lead(data) over facility as next_data
      from events
      where type in ('facility.registered', 'facility.changed')
      window facility as (partition by subject_id order by id)) registered,
     json_array_elements(registered.data -> 'resources') unit
where registered.change_id is not null
  and (registered.next_owner <> registered.participant_id
       or unit ->> 'id' not in (select kept ->> 'id' from json_array_elements(registered.next_data -> 'resources') kept))
order by registered.change_id;

create trigger append_only before update or delete or truncate on former_owners execute function refuse_change();
