"""The ``ems`` command. Commands import what they need when they run, which keeps ``--help`` quick.

The help of every command and option is in the catalog: see ``ems.cli.help``.
"""

import sqlite3
import sys
from typing import Annotated

import typer
from typer._click import Command
from typer._click.exceptions import NoArgsIsHelpError, UsageError

from ems.cli import (
    alarms,
    analyze,
    backup,
    bill,
    check,
    contract,
    demo,
    export,
    imports,
    init,
    log_questions,
    operations,
    profiles,
    pump,
    read,
    report,
    resend,
    run,
    samples,
    savings,
    scan,
    sign,
    undo_import,
    user,
    verifier_page,
    verify,
)
from ems.cli.invocation import Invocation
from ems.cli.language import Voice, chosen_language, say, speaking, t
from ems.cli.output import fail, plain, refuse
from ems.cli.parser import build
from ems.cli.usage import usage_problem
from ems.core.errors import InputError, Refusal
from ems.host.code_page import print_anything
from ems.messages import Message, reason_of

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"]},
)
app.command()(demo.demo)
app.command()(samples.samples)
app.command()(run.run)
app.command()(init.init)
app.command()(check.check)
app.command()(read.read)
app.command()(scan.scan)
app.command()(profiles.profiles)
app.command()(analyze.analyze)
app.command()(savings.savings)
app.command()(bill.bill)
app.command("import")(imports.import_logs)
app.command()(report.report)
app.command()(operations.daily)
app.command()(operations.monthly)
app.command()(export.export)
app.command()(verify.verify)
app.command()(sign.sign)
app.command("verifier-page")(verifier_page.verifier_page)
app.add_typer(alarms.app, name="alarms")
app.command()(backup.backup)
app.command()(backup.restore)
app.command()(resend.resend)
contract.app.command()(undo_import.imports)
contract.app.command()(undo_import.undo_import)
app.add_typer(contract.app, name="contract")
app.add_typer(pump.app, name="pump")
app.add_typer(user.app, name="user")


def _version(wanted: bool) -> None:
    if wanted:
        from ems.core.release import release

        print(f"pump-ems {release()}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[bool, typer.Option("--version", callback=_version)] = False,
    language: Annotated[str | None, typer.Option(metavar="en|zh-TW")] = None,
) -> None:
    """The options that come before a command. ``main`` has read the language already."""


def main() -> None:
    """Run the ``ems`` command with the arguments in ``sys.argv``.

    Raises
    ------
    SystemExit
        Always. Its code is 0 if the command succeeded.

    Examples
    --------
    >>> from unittest.mock import patch
    >>> with patch("sys.argv", ["ems", "--version"]):  # doctest: +ELLIPSIS
    ...     try:
    ...         main()
    ...     except SystemExit as end:
    ...         print("exit code", end.code)
    pump-ems ...
    exit code 0
    """
    for stream in (sys.stdout, sys.stderr):
        print_anything(stream)
    command = build(app, *sys.argv[1:2])
    asked = Invocation.of(command, sys.argv[1:])
    try:
        spoken = chosen_language(asked.language)
    except InputError as error:
        fail(error.reason, json=asked.json)
    with speaking(Voice(spoken, asked.flags)):
        _run(command, asked)


def _run(command: Command, asked: Invocation) -> None:
    try:
        sys.exit(command.main(prog_name="ems", standalone_mode=False) or 0)
    except NoArgsIsHelpError as error:
        sys.exit(error.exit_code)
    except UsageError as error:
        if error.ctx:
            print(error.ctx.get_usage(), file=sys.stderr)
            print(t("usage.try_help", command=error.ctx.command_path), file=sys.stderr)
        fail(usage_problem(error, asked.flags), json=asked.json)
    except typer.Abort:
        print(t("output.aborted"), file=sys.stderr)
        sys.exit(1)
    except InputError as error:
        if error.questions and "--column" in asked.flags:
            _ask(command, asked, error)
        fail(error.reason, json=asked.json)
    except sqlite3.Error as error:
        fail(Message("output.store_unusable", reason=reason_of(error)), json=asked.json, code="store")
    except Refusal as refusal:
        refuse(refusal.reason, json=asked.json)


def _ask(command: Command, asked: Invocation, error: InputError) -> None:
    """At a terminal, the command runs again with the user's answers."""
    questions, flags = error.questions, asked.flags
    if not asked.json and log_questions.at_a_terminal():
        print(plain(say(error.reason)))
        if arguments := log_questions.prompted(questions, flags):
            sys.argv[1:] = arguments
            _run(command, asked)
    more, after = (
        log_questions.as_json(questions, flags),
        log_questions.as_text(questions, flags, error.reason),
    )
    fail(error.reason, json=asked.json, more=more, after=after)
