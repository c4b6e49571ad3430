-- A version's submission is looked for once for each statement. The foreign key looked once for each hour.
-- Submissions are never changed or deleted, so nothing else can break the link.
alter table offer_versions drop constraint offer_versions_submission_id_fkey;

create function check_submissions_exist() returns trigger language plpgsql as $$
begin
    if exists (select from (select distinct submission_id from added) named
               where not exists (select from submissions where id = named.submission_id offset 0))
    then
        raise exception 'a row of % names no submission', tg_table_name using errcode = 'foreign_key_violation';
    end if;
    return null;
end $$;
create trigger submissions_exist after insert on offer_versions referencing new table as added
    execute function check_submissions_exist();
