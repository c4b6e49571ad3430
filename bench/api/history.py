"""History in bulk: copies of one real submission, spread over all units and the hours of past days."""

import argparse
import asyncio
from contextlib import ExitStack
from functools import partial

import asyncpg

from bench.api.loads import PARTICIPANTS, UNITS, compare, offers, poller, show_ratio
from bench.api.rates import beside_the_baseline
from bench.api.servers import Cluster, Server

# Each unit revises each block of 3 hours twice a day, so a million submissions span 313 days.
_HEADRACE = f"""
set session_replication_role = replica;
create temporary table model as
    select s.*, e.data from submissions s join events e on e.subject_id = s.id order by s.id desc limit 1;
create temporary table terms as select terms from offer_versions limit 1;
create temporary table past as
    select n, at, 'UNIT' || lpad((n % {UNITS})::text, 4, '0') as unit,
           'DESK' || lpad((n % {PARTICIPANTS})::text, 2, '0') as desk,
           (lpad(to_hex((extract(epoch from at) * 1000)::bigint), 12, '0') || '7' || left(md5(n::text), 19))::uuid::text
               as id,
           date_trunc('day', at) + interval '29 hours' + n / {UNITS} % 8 * interval '3 hours' as starts_at
    from generate_series(1, :count) n,
         lateral (select now() - interval '2 days' - (:count - n) * interval '1 day' / ({UNITS} * 16) as at) sent;
insert into submissions (id, participant_id, received_at, rulebook_id, content_type, original, verdict, waited)
    select p.id, desk, at, rulebook_id, content_type, original, verdict, false from past p, model;
insert into submission_listing (id, participant_id, status, updated_at, resource_ids, dates)
    select id, desk, 'accepted', at, array[unit], array[starts_at::date::text] from past;
insert into offer_versions (resource_id, starts_at, product, revision, participant_id, submission_id, stamped_at,
                            accepted_at, covered, terms)
    select unit, starts_at + hour * interval '1 hour', 'energy', n / {UNITS}, desk, id, at, at, false, terms
    from past, terms, lateral (values (0), (1), (2)) block (hour);
insert into idempotency_keys (owner, key, fingerprint, status, location)
    select desk, md5(id), decode(md5(id), 'hex'), 201, '/v1/submissions/' || id from past;
select pg_advisory_xact_lock(1, 2);
insert into events (position, participant_position, participant_id, type, subject_id, actor, at, data)
    select last + n, last + (n - 1) / {PARTICIPANTS} + 1, desk, 'submission.received', p.id, 'bench', at, data
    from past p, model, (select coalesce(max(position), 0) as last from events) feed;
update resources set revision = revision + :count;
"""

_BASELINE = """
insert into submissions
    select gen_random_uuid(), md5(n::text), status, received_at - interval '2 days', request
    from generate_series(1, :count) n, (select * from submissions limit 1) model;
"""


def run(cluster: Cluster, options: argparse.Namespace) -> None:
    small = options.history // 10
    with ExitStack() as stack:
        servers = {}
        for total in (small, options.history):
            for server in stack.enter_context(beside_the_baseline(cluster, str(total), keep=True)):
                offers(server, 1, connections=1)
                _fill(server, total)
                servers[f"{server.name}, {total:,}"] = server
        for title, load in (("Polls", poller), ("Three-hour offers", lambda server: partial(offers, server))):
            medians = compare(f"{title} with history", {name: load(each) for name, each in servers.items()}, options)
            for name in ("Headrace", "Baseline"):
                show_ratio(medians, f"{name}, {options.history:,}", f"{name}, {small:,}")


def _fill(server: Server, total: int) -> None:
    """The server must have taken an offer already. A database that was filled by an earlier run is left alone."""

    async def load() -> None:
        db = await asyncpg.connect(server.database_url)
        if (count := total - await db.fetchval("select count(*) from submissions")) > 0:
            await db.execute((_HEADRACE if server.is_headrace else _BASELINE).replace(":count", str(count)))
            await db.execute("vacuum analyze")
            await db.execute("checkpoint")
        await db.close()

    asyncio.run(load())
