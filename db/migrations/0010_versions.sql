-- Tables with a row for each hour look for its submission and rulebook once for each statement. Foreign keys looked,
-- and took a lock, once for each row. Neither is ever changed or deleted, so nothing else can break the link.
alter table offer_versions drop constraint offer_versions_submission_id_fkey;
alter table pending_hours drop constraint pending_hours_submission_id_fkey;
alter table cover_marks drop constraint cover_marks_submission_id_fkey;
alter table decisions drop constraint decisions_submission_id_fkey, drop constraint decisions_rulebook_id_fkey;

create function check_submissions_exist() returns trigger language plpgsql as $$
begin
    if exists (select from (select distinct submission_id from added) named
               where not exists (select from submissions where id = named.submission_id offset 0))
    then
        raise exception 'a row of % names no submission', tg_table_name using errcode = 'foreign_key_violation';
    end if;
    return null;
end $$;

create function check_rulebooks_exist() returns trigger language plpgsql as $$
begin
    if exists (select rulebook_id from added except select id from rulebooks) then
        raise exception 'a row of % names no rulebook', tg_table_name using errcode = 'foreign_key_violation';
    end if;
    return null;
end $$;

do $$
declare name text;
begin
    foreach name in array array['offer_versions', 'pending_hours', 'cover_marks', 'decisions'] loop
        execute format('create trigger submissions_exist after insert on %I referencing new table as added '
                       'execute function check_submissions_exist()', name);
    end loop;
end $$;
create trigger rulebooks_exist after insert on decisions referencing new table as added
    execute function check_rulebooks_exist();
