"""The `spreadscope` command."""

import sys
from importlib.metadata import entry_points
from pathlib import Path
from typing import NoReturn

import click

from spreadscope.errors import SpreadscopeError
from spreadscope.scenario import Scenario, decode_json
from spreadscope.solving import solve


@click.group()
@click.version_option(package_name="spreadscope")
def main() -> None:
    """Contagion on networks, as probabilities."""


@main.command()
@click.argument("scenario_file", metavar="SCENARIO.json", type=Path)
@click.option("--out", metavar="FILE", type=Path, help="Write here, not to standard output.")
def run(scenario_file: Path, out: Path | None) -> None:
    """Solve a scenario, and write CSV with the columns node, time and one per state."""
    try:
        scenario = _load(scenario_file)
        if out and not out.resolve().parent.is_dir():
            raise SpreadscopeError(f"The folder of {out} does not exist; create it first.")
        result = solve(scenario)
        table = result.to_frame().to_csv(index=False, lineterminator="\n").encode()
        if out:
            out.write_bytes(table)
    except SpreadscopeError as error:
        _fail(str(error))
    except OSError as error:
        _fail(f"Cannot open {error.filename}: {error.strerror}.")
    if not out:
        click.echo(table, nl=False)
    for remark in (*scenario.network.notes, *result.warnings):
        click.echo(f"Note: {remark}", err=True)


@main.command()
@click.option("--address", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option("--port", default=5006, show_default=True, type=click.IntRange(0, 65535))
@click.option("--show", is_flag=True, help="Open the page in a browser.")
@click.option(
    "--allow-origin",
    "origins",
    multiple=True,
    metavar="HOST:PORT",
    help="Another name under which visitors reach this server. May be repeated.",
)
def serve(address: str, port: int, show: bool, origins: tuple[str, ...]) -> None:
    """Serve the explorer."""
    # Found by name, so that the engine depends on no part of the page.
    (server,) = entry_points(group="spreadscope.explorer", name="serve")
    try:
        server.load()(address=address, port=port, show=show, origins=origins)
    except OSError as error:
        _fail(f"Cannot listen on {address}:{port}: {error.strerror}; choose another with --port.")


def _load(path: Path) -> Scenario:
    keys = decode_json(path.read_bytes())
    for key in ("network", "observations"):
        form = keys.get(key) if isinstance(keys, dict) else None
        if isinstance(form, dict) and isinstance(form.get("file"), str):
            beside = path.parent / form["file"]
            if beside.exists():
                form["file"] = str(beside)
    return Scenario.from_dict(keys)


def _fail(message: str) -> NoReturn:
    click.echo(f"Error: {' '.join(message.splitlines())}", err=True)
    sys.exit(2)
