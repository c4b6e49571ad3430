-- Forebays, standing daily parameters, and a desk's own reference for a submission.

-- A forebay's days are slots in the book, under the id FACILITY/water_source and the product 'forebay'. They wait,
-- expire and are approved as a unit's are, so each forebay has a row in resources to lock and to count revisions on.
-- That row is always retired, which keeps it out of every list of units.
insert into resources (id, facility_id, participant_id, place, description, retired)
select facility_id || '/' || water_source, facility_id, participant_id, 0, '{}', true
from (select distinct facility_id, participant_id, description ->> 'water_source' as water_source
      from resources where not retired) drawn_on
where water_source is not null;

-- The rows already stored met the narrower checks, so they need not be read again.
alter table offer_versions
    drop constraint offer_versions_product_check,
    add constraint offer_versions_product_check
        check (product in ('energy', '10s', '10n', '30r', 'daily', 'forebay')) not valid;

-- A standing day is kept at its first hour, as a dated one is.
alter table standing_versions
    drop constraint standing_versions_product_check,
    add constraint standing_versions_product_check
        check (product in ('energy', '10s', '10n', '30r', 'daily', 'forebay')) not valid;
create index standing_days_by_participant on standing_versions (participant_id) where product in ('daily', 'forebay');

alter table submission_listing add column reference text;
create index submissions_by_reference on submission_listing (reference, id) where reference is not null;
