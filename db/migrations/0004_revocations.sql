-- Each row ends one token, named by its fingerprint or its id, or all that a subject was issued up to revoked_at.
create table revocations (
    id identifier primary key,
    fingerprint text,
    token_id text,
    subject text,
    participant_id identifier,
    note text,
    revoked_by text not null,
    revoked_at timestamptz not null,
    check (num_nonnulls(fingerprint, token_id, subject) = 1),
    check (participant_id is null or subject is not null)
);
create trigger append_only before update or delete or truncate on revocations execute function refuse_change();
