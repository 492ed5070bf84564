"""The `spreadscope` command."""

import json
import os
import sys
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO, NoReturn

import click

from spreadscope import __version__, warmup
from spreadscope.display import from_explorer
from spreadscope.errors import SpreadscopeError, quoted
from spreadscope.export import FORMATS, format_of
from spreadscope.export.contents import Contents
from spreadscope.export.files import check_writable, replacing
from spreadscope.export.table import small_table
from spreadscope.limits import MAX_UPLOAD_BYTES
from spreadscope.methods.method import RunContext
from spreadscope.network.layout import layout
from spreadscope.progress import showing_progress
from spreadscope.questions.fitting import maximise
from spreadscope.questions.planning import stream_plan
from spreadscope.questions.sources import rank_sources
from spreadscope.safe_json import decode_json
from spreadscope.scenario import Scenario, problem_of
from spreadscope.solving import run_as_asked
from spreadscope.sweeps import ParameterSweep
from spreadscope.sweeps.axes import parse_axis

_FILE_PATHS = ("network.file", "network.node_table", "network.node_table.file", "observations.file")
_INTERRUPTED = 130


class _Command(click.Command):
    """A wrong option gets one line, like any other bad input."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, args)
        except click.UsageError as error:
            _fail(f"{error.format_message()} See {ctx.command_path} --help.")


@click.group()
@click.version_option(__version__, prog_name="spreadscope")
def main() -> None:
    """Contagion on networks, as probabilities."""


@main.command(cls=_Command, short_help="Solve a scenario.")
@click.argument("scenario_file", metavar="SCENARIO.json", type=Path)
@click.option(
    "--out",
    metavar="FILE",
    type=Path,
    help="Write here, not to standard output. The suffix .xlsx, .nc, .gexf, .graphml, .html, "
    ".gif, .png or .svg picks that format, and any other CSV.",
)
def run(scenario_file: Path, out: Path | None) -> None:
    """Solve a scenario, and write CSV with the columns node, time, one per state and any date."""
    with _reporting():
        scenario, chosen = _load(scenario_file), format_of(out)
        network, problem = scenario.network, problem_of(scenario)
        if out:
            check_writable(out)
        chosen.check(problem)
        with showing_progress("Solving") as context, warmup.compiling_the_check_apart(problem):
            results = run_as_asked(problem, context)
            _note(network.notes)
            (result,) = deque(results, maxlen=1)
        contents = Contents(result, network, scenario.to_dict, partial(layout, network))
        with showing_progress("Writing") as context, _output(out) as output:
            chosen.write(contents, output, context.checkpoint)
    _note([*result.warnings, chosen.note(network.nodes)])


def _question(command: Callable[..., None]) -> click.Command:
    """A command that answers with a small table."""
    help = "Write the CSV here, not to standard output."
    command = click.option("--out", metavar="FILE.csv", type=Path, help=help)(command)
    command = click.argument("scenario_file", metavar="SCENARIO.json", type=Path)(command)
    return main.command(cls=_Command)(command)


@_question
@click.option(
    "--method", default="bp", show_default=True, help="bp, mcmc, dmp, dmp_restricted or jordan."
)
def sources(scenario_file: Path, out: Path | None, method: str) -> None:
    """Rank the nodes as sources of what was observed.

    The columns are node, score and, from mcmc, standard_error.
    """
    with _asking(scenario_file, out, "Ranking the sources") as (scenario, context):
        ranking = rank_sources(problem_of(scenario), method, context)
    errors = {} if ranking.standard_error is None else {"standard_error": ranking.standard_error}
    _answer(out, {"node": ranking.nodes, "score": ranking.scores, **errors}, ranking.warnings)


@_question
@click.option(
    "--parameter",
    "parameters",
    metavar="NAME",
    multiple=True,
    help="One to fit; by default all that the model requires. May be repeated.",
)
def fit(scenario_file: Path, out: Path | None, parameters: tuple[str, ...]) -> None:
    """Fit the rates to what was observed.

    The columns are parameter, value, standard_error and, if the scenario's method is mcmc, the
    ends of the 95% credible interval.
    """
    with _asking(scenario_file, out, "Fitting the rates") as (scenario, context):
        found = maximise(scenario, parameters or None, context)
    columns: dict[str, Iterable[Any]] = {
        "parameter": found.values.keys(),
        "value": found.values.values(),
        "standard_error": found.standard_error.values(),
    }
    if found.intervals:
        columns["low"], columns["high"] = zip(*found.intervals.values(), strict=True)
    _answer(out, columns, found.warnings)


@_question
@click.option("--budget", default=1, show_default=True, help="How many nodes to choose.")
@click.option("--goal", default="contain", show_default=True, help="contain, or spread.")
@click.option("--time", metavar="TIME", help="The time or date from which vaccines act.")
def plan(scenario_file: Path, out: Path | None, budget: int, goal: str, time: str | None) -> None:
    """Choose nodes to vaccinate, or to seed.

    The one column is node. A note gives the cases under the plan and under rules of thumb.
    """
    when: float | str | None = time
    with suppress(ValueError):
        when = time and float(time)
    with _asking(scenario_file, out, "Planning") as (scenario, context):
        (found,) = deque(stream_plan(scenario, goal, budget, context, time=when), maxlen=1)
    cases = (
        f"{name.replace('_', ' ')} {choice.cases:.1f} ± {choice.standard_error:.1f}"
        for name, choice in found.choices.items()
    )
    _answer(
        out, {"node": found.nodes}, [f"Mean {found.unit}: {', '.join(cases)}.", *found.warnings]
    )


@main.command(cls=_Command, short_help="Solve a scenario on a grid of values.")
@click.argument("scenario_file", metavar="SCENARIO.json", type=Path)
@click.option(
    "--vary",
    "varied",
    metavar="PATH=VALUES",
    multiple=True,
    required=True,
    help="A dimension: model.transmission=0.1:0.5:9 (first:last:count), method.name=dmp,mc or "
    "a JSON list. May be repeated.",
)
@click.option("--out", metavar="FILE.nc", type=Path, required=True, help="The NetCDF file.")
@click.option("--workers", metavar="N", type=int, help="Points at once; by default one per core.")
@click.option("--cluster", metavar="ADDRESS", help="Use the Dask scheduler at this address.")
@click.option("--means-only", is_flag=True, help="Keep only the means over the nodes.")
def sweep(
    scenario_file: Path,
    varied: tuple[str, ...],
    out: Path,
    workers: int | None,
    cluster: str | None,
    means_only: bool,
) -> None:
    """Solve a scenario for every combination of some values, into one NetCDF file.

    After an interruption, the same command goes on where it stopped.
    """
    with _reporting():
        if out.suffix[1:].lower() in FORMATS.keys() - {"nc"}:
            raise SpreadscopeError(f"A sweep is written as NetCDF; name it {out.stem}.nc.")
        grid: dict[str, list[Any]] = {}
        for path, values in map(parse_axis, varied):
            if path in grid:
                raise SpreadscopeError(f"--vary names {quoted(path)} twice; join its values.")
            grid[path] = [_located(value, path, scenario_file.parent) for value in values]
        work = ParameterSweep(_load(scenario_file), grid, out, workers, cluster, means_only)
        with _resumable():
            dataset = work.run(progress=True, on_start=partial(_note, work.grid.notes))
    _note(dataset.attrs["warnings"].splitlines())


@main.command(cls=_Command)
def schema() -> None:
    """Print the JSON Schema of scenarios."""
    from spreadscope.schema.published import json_schema

    click.echo(json.dumps(json_schema(), indent=2))


@main.command("compile", cls=_Command, short_help="Compile the engine ahead of its use.")
def compile_kernels() -> None:
    """Compile the engine now, so that no run or visitor has to wait for it.

    It takes some minutes after an install or an upgrade. After an interruption, the same command
    goes on where it stopped.
    """
    from tqdm import tqdm

    if not warmup.is_warm() and not warmup.can_stay_warm():
        _fail(
            "Compiled kernels can be saved neither beside the package nor in your home folder; "
            "set NUMBA_CACHE_DIR to a folder that you can write to."
        )
    # The steps are too uneven for a forecast of the time left.
    look = "{percentage:3.0f}%|{bar:20}| {n}/{total} [{elapsed}] {desc}"
    with _reporting(), _resumable(), tqdm(warmup.STEPS, bar_format=look, mininterval=0) as bar:
        for step in bar:
            bar.set_description_str(step.title)
            step.run()
    if not warmup.is_warm():
        _fail("The compiled kernels were not saved; free some disk space, or set NUMBA_CACHE_DIR.")
    click.echo("The engine is compiled.")


@main.command(cls=_Command)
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
@click.option(
    "--password",
    envvar="SPREADSCOPE_PASSWORD",
    show_envvar=True,
    metavar="TEXT",
    help="Ask every visitor for this password.",
)
def serve(
    address: str, port: int, show: bool, origins: tuple[str, ...], password: str | None
) -> None:
    """Serve the explorer."""
    try:
        from_explorer("server", "serve")(
            address=address, port=port, show=show, origins=origins, password=password
        )
    except SpreadscopeError as error:
        _fail(str(error))
    except OSError as error:
        _fail(f"Cannot listen on {address}:{port}: {error.strerror}; choose another with --port.")


@contextmanager
def _asking(path: Path, out: Path | None, doing: str) -> Iterator[tuple[Scenario, RunContext]]:
    with _reporting():
        if out and format_of(out) is not FORMATS["csv"]:
            raise SpreadscopeError(f"This answer is written as CSV; name it {out.stem}.csv.")
        if out:
            check_writable(out)
        scenario = _load(path)
        with showing_progress(doing) as context:
            yield scenario, context
        _note(scenario.network.notes)


def _answer(out: Path | None, columns: dict[str, Any], remarks: Iterable[str]) -> None:
    with _reporting(), _output(out) as output:
        output.write(small_table(columns, zip(*columns.values(), strict=True)))
    _note(remarks)


@contextmanager
def _output(out: Path | None) -> Iterator[BinaryIO]:
    with replacing(out) if out else nullcontext(sys.stdout.buffer) as output:
        yield output
        output.flush()


def _load(path: Path) -> Scenario:
    # By reading, since a pipe has no size to ask for.
    with path.open("rb") as file:
        content = file.read(MAX_UPLOAD_BYTES + 1)
    if len(content) > MAX_UPLOAD_BYTES:
        raise SpreadscopeError(
            f"The scenario {quoted(path.name)} is over the limit of {MAX_UPLOAD_BYTES // 10**6} "
            'MB; put its network in a file of its own, and name that under "file".'
        )
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        scenario = Scenario.from_dict(_located(decode_json(content), "", path.parent))
    _note(str(warning.message) for warning in caught)
    return scenario


def _located(value: Any, path: str, folder: Path) -> Any:
    """The part of a scenario at `path`, with each file that is in `folder` named from there."""
    if path in _FILE_PATHS and isinstance(value, str):
        # Unlike Path.exists, this takes any text, however long.
        return str(folder / value) if os.path.exists(folder / value) else value  # noqa: PTH110
    if isinstance(value, dict) and any(known.startswith(path) for known in _FILE_PATHS):
        return {
            key: _located(inner, f"{path}.{key}" if path else key or ".", folder)
            for key, inner in value.items()
        }
    return value


@contextmanager
def _reporting() -> Iterator[None]:
    try:
        yield
    except SpreadscopeError as error:
        _fail(str(error))
    except MemoryError:
        _fail("This machine ran out of memory; use fewer steps or a smaller network.")
    except BrokenPipeError:
        # A reader such as `head` has seen enough, and click ends quietly.
        raise
    except OSError as error:
        action = f"open {error.filename}" if error.filename else "write the output"
        _fail(f"Cannot {action}: {error.strerror}.")


@contextmanager
def _resumable() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        click.echo("Interrupted. The same command goes on from here.", err=True)
        sys.exit(_INTERRUPTED)


def _note(remarks: Iterable[str]) -> None:
    for remark in filter(None, remarks):
        click.echo(f"Note: {remark}", err=True)


def _fail(message: str) -> NoReturn:
    click.echo(f"Error: {' '.join(message.splitlines())}", err=True)
    sys.exit(2)
