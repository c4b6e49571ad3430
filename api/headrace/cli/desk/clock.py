"""`headrace clock`."""

from datetime import timedelta

import click

from headrace.cli.common.remote import Remote, remote_command
from headrace.cli.common.times import LATER, Moment
from headrace.cli.views.terminal import say, show_instant
from headrace.rules.clock import show_time
from headrace.wire.market import Clock


@click.command()
@click.argument("time", type=LATER, required=False)
@click.option("--run", is_flag=True, help="Let a sandbox's clock run on. Without this, TIME stops it there.")
@remote_command
def clock(remote: Remote, time: Moment | None, run: bool) -> None:
    """Show market time and the next gate, or move a sandbox's clock.

    TIME is 10:40 (EST), +15m, or a date and time. The clock only goes forward.
    """
    client = remote.client
    reading = client.clock()
    if time or (run and not reading.running):
        reading = client.set_clock(time(reading.now) if time else reading.now, running=run)
    remote.show(reading, _print_clock)


def _print_clock(reading: Clock) -> None:
    now = reading.now
    sandbox = f" This is a sandbox, and its clock is {'running' if reading.running else 'stopped'}."
    say(f"It is {show_time(now)}, in HE{reading.current_hour.hour_ending}.{sandbox if reading.sandbox else ''}", "bold")
    gate = show_instant(reading.next_gate_at, now)
    minutes = (reading.next_gate_at - now) // timedelta(minutes=1)
    say(f"The next available hour is {reading.next_available_hour}. Its gate closes at {gate}, in {minutes} min.")
    mandatory = show_instant(reading.next_mandatory_at, now)
    say(f"The first open hour is {reading.first_open_hour}. It enters the mandatory window at {mandatory}.")
