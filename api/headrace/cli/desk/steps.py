"""Agreeing on steps and sending them, for `headrace cover` and `headrace replace`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import click
from msgspec.structs import replace

from headrace.cli.common.remote import Remote, Stopped
from headrace.cli.views.terminal import say
from headrace.client.cover import same_request
from headrace.wire.cover import CoverStep
from headrace.wire.replacements import Replacement
from headrace.wire.submissions import Submission


def dialogue_options(command: Callable[..., Any]) -> Callable[..., Any]:
    reason = click.option("--reason-text", metavar="TEXT", help="What happened, for the control room.")
    return click.option("--yes", "-y", is_flag=True, help="Do not ask.")(reason(command))


@dataclass
class Dialogue:
    remote: Remote
    yes: bool
    dry_run: bool
    reason_text: str | None

    def agree(self, question: str, otherwise: str) -> None:
        if self.yes:
            return
        try:
            agreed = click.confirm(question, err=True)
        except click.Abort:
            say(err=True)
            raise Stopped(f"{otherwise} To go ahead without a question, add --yes.") from None
        if not agreed:
            raise Stopped(otherwise)

    def next_agreed(
        self,
        ask_server: Callable[[], list[CoverStep]],
        show: Callable[[list[CoverStep]], None],
        agreed: list[CoverStep],
        otherwise: str,
    ) -> CoverStep | None:
        """The step to send now, if any is left. Steps that are not yet in `agreed` are shown, asked about and added.

        The server is asked again after each answer: a gate may have closed, or a colleague acted, meanwhile.
        """
        while steps := ask_server():
            if any(same_request(steps[0], step) for step in agreed):
                return steps[0]
            if agreed:
                say("Things have changed since that was shown. This is what to send now.", "bold yellow")
            show(steps)
            if self.dry_run:
                break
            self.agree("Send it?" if len(steps) == 1 else f"Send these {len(steps)} steps?", otherwise)
            agreed += steps
        return None

    def send(self, step: CoverStep) -> Submission | Replacement:
        if self.reason_text and step.submission and step.submission.reason:
            reason = replace(step.submission.reason, text=self.reason_text)
            step = replace(step, submission=replace(step.submission, reason=reason))
        return self.remote.client.send_step(step)
