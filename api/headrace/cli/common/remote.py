"""What the commands that talk to a server share: their options, their errors and their exit codes."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import click
from click.core import ParameterSource

from headrace.cli.common.floats import Number
from headrace.cli.views.terminal import print_faults, print_json, say
from headrace.client import AccessError, ApiError, Client, HeadraceError, OutcomeUnknownError, exact
from headrace.client.connection import RETRY_SECONDS, checked_key, replay_notice
from headrace.rules.faults import Fault

# These belong in a shell's profile. Any other variable that steers a command is pointed out.
_USUALLY_IN_THE_ENVIRONMENT = ("url", "token", "as_json", "retry_for")


class Exit(IntEnum):
    DONE = 0
    STOPPED = 1
    USAGE = 2
    PENDING = 3
    PARTLY_ACCEPTED = 4
    REFUSED = 5
    UNREACHABLE = 6
    OUTCOME_UNKNOWN = 7
    NO_ACCESS = 8
    INTERRUPTED = 130


class Stopped(Exception):
    """The command chose not to go on, or was told not to."""


class ListingGroup(click.Group):
    """With no subcommand, it runs `list`."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        bare = not args or (args[0].startswith("-") and args[0] not in ctx.help_option_names)
        return super().parse_args(ctx, ["list", *args] if bare and not ctx.resilient_parsing else args)


@dataclass
class Remote:
    """A command's server, and the form that its answer takes."""

    client: Client
    as_json: bool

    def show(self, answer: Any, for_people: Callable[[Any], None]) -> None:
        (print_json if self.as_json else for_people)(answer)

    def tell(self, text: str, style: str = "") -> None:
        """A remark along the way. With --json it goes to standard error, so the output stays JSON."""
        say(text, style, err=self.as_json)


class AmountType(click.ParamType[Any]):
    name = "mw"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return exact(value)
        except ValueError:
            self.fail(f"{value!r} is not a plain number, such as 75 or 62.5.", param, ctx)


AMOUNT = AmountType()
SECONDS = Number(min=0)


def key_option(help: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    def check(context: click.Context, parameter: click.Parameter, key: str | None) -> str | None:
        try:
            return key and checked_key(key)
        except ValueError as error:
            raise click.BadParameter(str(error)) from None

    return click.option("--idempotency-key", metavar="KEY", callback=check, help=help)


json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON, for scripts. Errors too.")
_OPTIONS = (
    json_option,
    click.option("--url", metavar="URL", help="The server. Usually set as HEADRACE_URL."),
    click.option("--token", metavar="TOKEN", help="Your bearer token. Best set as HEADRACE_TOKEN."),
    click.option(
        "--retry-for",
        type=SECONDS,
        metavar="SECONDS",
        default=RETRY_SECONDS,
        help=f"Keep trying a server that does not answer for this long. Default: {RETRY_SECONDS:.0f}.",
    ),
)


def remote_command(command: Callable[..., Exit | None]) -> Callable[..., None]:
    """Goes directly above the function, which then takes a Remote first, and may return an Exit."""

    @functools.wraps(command)
    def run(url: str | None, token: str | None, as_json: bool, retry_for: float, **options: Any) -> None:
        context = click.get_current_context()
        _check_parameters(context)
        try:
            client = Client(url, token, retry_for=retry_for, on_retry=_retry_notice(), on_replay=_tell_of_replay)
        except ValueError as error:
            raise click.UsageError(str(error).replace("give the ", "give --")) from None
        with client:
            try:
                code = command(Remote(client, as_json), **options)
            except HeadraceError as error:
                code = report(error, as_json)
            except Stopped as stopped:
                code = _fail(Exit.STOPPED, str(stopped), as_json)
            except KeyboardInterrupt:
                code = _fail(
                    Exit.INTERRUPTED, "Interrupted. A request already sent may have been carried out.", as_json
                )
        context.exit(code or Exit.DONE)

    for option in reversed(_OPTIONS):
        option(run)
    return run


def _check_parameters(context: click.Context) -> None:
    for parameter in context.command.params:
        name = parameter.name or ""
        value = context.params.get(name)
        if isinstance(value, str) and (not value or any("\ud800" <= each <= "\udfff" for each in value)):
            raise click.BadParameter("It is not valid UTF-8." if value else "It is empty.", context, parameter)
        inherited = context.get_parameter_source(name) is ParameterSource.ENVIRONMENT
        if inherited and value is not False and name not in _USUALLY_IN_THE_ENVIRONMENT:
            say(f"Note: {parameter.envvar} is set, and acts as {max(parameter.opts, key=len)}.", "yellow", err=True)


def _tell_of_replay(key: str) -> None:
    say(replay_notice(key), "bold yellow", err=True)


def _retry_notice() -> Callable[[str, float], None]:
    last = ""

    def notice(cause: str, pause: float) -> None:
        nonlocal last
        # The first quick tries usually succeed, and are not worth a line.
        if pause > 0.2 and cause != last:
            say(f"{cause} Trying again.", "yellow", err=True)
            last = cause

    return notice


def report(error: HeadraceError, as_json: bool) -> Exit:
    if isinstance(error, ApiError):
        if as_json:
            print_json(error.problem)
        else:
            say("Not found:" if error.status == 404 else "Refused:", "bold red", err=True)
            print_faults(error.errors, err=True)
            if error.submission_id:
                say(f"Nothing took effect. Your proof of sending is submission {error.submission_id}", err=True)
        return Exit.NO_ACCESS if isinstance(error, AccessError) else Exit.REFUSED
    if isinstance(error, OutcomeUnknownError):
        offered = any(each.name == "idempotency_key" for each in click.get_current_context().command.params)
        key = error.idempotency_key
        again = f"Run it again with --idempotency-key {key}" if offered else "It is safe to run the command again."
        detail = f"{error.cause} The request may have been carried out. {again}"
        return _fail(Exit.OUTCOME_UNKNOWN, detail, as_json, idempotency_key=key)
    return _fail(Exit.UNREACHABLE, str(error), as_json)


def _fail(code: Exit, detail: str, as_json: bool, **more: object) -> Exit:
    if as_json:
        print_json({"detail": detail, "errors": [Fault(code.name.lower(), detail)], **more})
    else:
        say(detail, "red", err=True)
    return code
