"""--wait, for the commands whose answer may be pending."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import click

from headrace.cli.common.remote import SECONDS, Exit, Remote
from headrace.cli.views.statuses import exit_for, headline
from headrace.cli.views.terminal import say
from headrace.client import HeadraceError
from headrace.wire.replacements import Replacement
from headrace.wire.submissions import Submission

Answer = TypeVar("Answer", bound=Submission | Replacement)


def wait_options(command: Callable[..., Any]) -> Callable[..., Any]:
    timeout = click.option("--timeout", type=SECONDS, metavar="SECONDS", help="Like --wait, but for at most this long.")
    return click.option("--wait", is_flag=True, help="If it is pending, wait for the decision.")(timeout(command))


def decided(remote: Remote, answer: Answer, wait: bool, timeout: float | None) -> Answer:
    """A wait that is cut short gives what was last known, so that the request's own answer is never lost."""
    if answer.id is None or exit_for(answer) is not Exit.PENDING or not (wait or timeout):
        return answer
    if isinstance(answer, Submission):
        say(headline(answer), "yellow", err=True)
    say(f"Waiting for a decision on {answer.id}. Ctrl-C stops only the wait.", err=True)
    try:
        if isinstance(answer, Submission):
            return cast(Answer, remote.client.wait_for_decision(answer, timeout=timeout))
        return cast(Answer, remote.client.wait_for_constraint(answer.id, timeout=timeout))
    except (HeadraceError, KeyboardInterrupt) as error:
        say(f"Stopped waiting. {error}".strip(), "yellow", err=True)
        return answer
