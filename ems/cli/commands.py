"""The list of commands."""

from importlib import import_module
from typing import Annotated

import typer

_COMMANDS = {
    "demo": "demo:demo",
    "samples": "samples:samples",
    "run": "run:run",
    "init": "init:init",
    "check": "check:check",
    "read": "read:read",
    "scan": "scan:scan",
    "profiles": "profiles:profiles",
    "analyze": "analyze:analyze",
    "savings": "savings:savings",
    "bill": "bill:bill",
    "import": "imports:import_logs",
    "report": "report:report",
    "daily": "operations:daily",
    "monthly": "operations:monthly",
    "export": "export:export",
    "verify": "verify:verify",
    "sign": "sign:sign",
    "verifier-page": "verifier_page:verifier_page",
    "alarms": "alarms:app",
    "backup": "backup:backup",
    "restore": "backup:restore",
    "resend": "resend:resend",
    # That module adds its two commands to those of ``contract``.
    "contract": "undo_import:app",
    "pump": "pump:app",
    "user": "user:app",
}
"""In the order of ``ems --help``. Each is a function or a group of commands, in a module of this package."""


def application(first_word: str = "") -> typer.Typer:
    """If ``first_word`` names a command, the others are left out, since each takes time to load."""
    app = typer.Typer(
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["--help", "-h"]},
    )
    app.callback()(_about)
    for name in [first_word] if first_word in _COMMANDS else _COMMANDS:
        module, member = _COMMANDS[name].split(":")
        command = getattr(import_module(f"ems.cli.{module}"), member)
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name)(command)
    return app


def _version(wanted: bool) -> None:
    if wanted:
        from ems.core.release import release

        print(f"pump-ems {release()}")
        raise typer.Exit


def _about(
    version: Annotated[bool, typer.Option("--version", callback=_version)] = False,
    language: Annotated[str | None, typer.Option(metavar="en|zh-TW")] = None,
) -> None:
    """The options that come before a command. ``main`` has read the language already."""
