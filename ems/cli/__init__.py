"""The ``ems`` command. Commands import what they need when they run, which keeps ``--help`` quick.

The help of every command and option is in the catalog: see ``ems.cli.help``.
"""

import sqlite3
import sys
from typing import Any

import typer
from typer._click import Command
from typer._click.exceptions import NoArgsIsHelpError, UsageError

from ems import renamed
from ems.cli import log_questions
from ems.cli.commands import application
from ems.cli.invocation import Invocation
from ems.cli.language import Voice, chosen_language, say, speaking, t
from ems.cli.output import fail, plain, refuse
from ems.cli.parser import build
from ems.cli.usage import usage_problem
from ems.core.errors import InputError, Refusal
from ems.host.code_page import print_anything
from ems.messages import Message, reason_of


def __getattr__(name: str) -> Any:
    return application() if name == "app" else renamed.old_attribute(__name__, name)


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
    command = build(application(*sys.argv[1:2]))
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
