-- Settlement and attention read by time, so that neither slows as the history grows.

create index constraints_by_time on replacements using gist (tstzrange(starts_at, greatest(starts_at, ends_at)))
    where approved and withdrawn_at is null;
create index troubled_submissions_by_update on submission_listing (updated_at) where status <> 'accepted';
