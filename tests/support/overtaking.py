"""Making a request that was stamped first commit last."""

from concurrent.futures import ThreadPoolExecutor

from tests.support.servers import on_database

SOMEONE_WAITS = "select from pg_locks where not granted and pg_backend_pid() = any(pg_blocking_pids(pid))"


def overtaken(server, locked_row, first, meanwhile):
    """Holds `first` up at a row's lock while `meanwhile` runs, and returns what each returned.

    `locked_row` is a table and an id, such as ("resources", "RAPIDS.G1").
    """
    table, id = locked_row

    async def hold_up(db):
        with ThreadPoolExecutor(2) as threads:
            async with db.transaction():
                await db.execute(f"select from {table} where id = $1 for no key update", id)
                held_up = threads.submit(first)
                while not await db.fetch(SOMEONE_WAITS):
                    assert not held_up.done(), held_up.result()
                overtaking = threads.submit(meanwhile).result()
            return held_up.result(), overtaking

    return on_database(server.database_url, hold_up)
