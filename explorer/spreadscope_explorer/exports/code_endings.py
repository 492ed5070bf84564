"""The end of an exported script: a table of the network's colours, and the plots' numbers."""

from collections.abc import Iterator

from spreadscope.arrays import Floats
from spreadscope_explorer.exports.shown import answer_of, method_keys
from spreadscope_explorer.settings import REFERENCE
from spreadscope_explorer.store import Store
from spreadscope_explorer.sweep import MOST_SWEEP_RUNS, Sweep
from spreadscope_explorer.views.charts import chosen_chart
from spreadscope_explorer.views.colouring import chosen_colouring


def ending(store: Store) -> Iterator[str]:
    if answer_of(store).network.ensemble:
        yield _over_time(store)
    else:
        yield _table(store)
    if store.settings.mode == "infer":
        yield from _inference(store)
    if (settings := store.settings).mode == "what_if" and settings.panel == "plan":
        yield f"print(ss.plan(unplanned, goal={settings.goal!r}, budget={settings.budget}))"
    if chart := _chart(store):
        yield chart
    yield "plt.show()"


def _table(store: Store) -> str:
    answer, chosen = answer_of(store), chosen_colouring(store)
    step, state = min(store.step, answer.problem.steps), store.shown_state
    lines = [
        "# Every node at the time shown, by each method.",
        f"step, state = {step}, result.states.index({state!r})",
        "columns = {name: found.marginals[step, :, state] for name, found in results.items()}",
        "table = pd.DataFrame(columns, index=result.nodes)",
    ]
    if chosen == "error" and answer.reference and answer.approximations:
        method = answer.approximations[0].method
        lines.append(f'table["error"] = table[{method!r}] - table[{REFERENCE!r}]')
    elif chosen == "run":
        method = repr({"name": REFERENCE, "runs": 1, "seed": store.settings.run_number or 0})
        lines += [
            f"run = ss.solve(scenario.replace(method={method}))",
            'table["one run"] = np.take(run.states, run.marginals[step].argmax(axis=1))',
        ]
    elif chosen == "arrival":
        lines += [
            "chances = result.infection_times[:-1]",
            'table["infection time"] = result.times @ chances / chances.sum(axis=0).clip(1e-300)',
        ]
    elif chosen.isdigit():
        lines.append(f'table["awareness {chosen}"] = result.awareness[step, :, {chosen}]')
    if store.settings.mode == "infer" and answer.result.source_probability is not None:
        lines.append('table["source"] = result.source_probability')
    if store.settings.mode == "what_if":
        lines.append('table["baseline"] = baseline.marginals[step, :, state]')
    return "\n".join([*lines, "print(table)"])


def _inference(store: Store) -> Iterator[str]:
    answer, panel = answer_of(store), store.settings.panel
    if panel == "suspects" and answer.result.source_probability is not None:
        yield 'print(table["source"].nlargest(10))'
    if panel == "timeline":
        yield (
            'order = np.argsort(result.marginals[..., 0].sum(axis=0), kind="stable")\n'
            'plt.matshow(result.marginals[:, order, state], origin="lower", aspect="auto")'
        )
    if panel == "rates" and answer.surface:
        names = [parameter.name for parameter in answer.surface.parameters]
        axes = "".join(
            f"    {name!r}: {_evenly_spaced(values)},\n"
            for name, values in zip(names, answer.surface.axes, strict=True)
        )
        yield (
            f"rates = {{\n{axes}}}\n"
            "observed = scenario.replace(method=methods[0])\n"
            "surface = ss.likelihood_surface(observed, **rates)\n"
            "plt.figure()\n"
            "surface.where(np.isfinite(surface)).T.plot()\n"
            "print(ss.fit_rates(observed, list(rates)))"
        )
    if panel == "memory" and answer.autocovariance is not None:
        method = method_keys(store, "exact" if "exact" in answer.results else "mpbp")
        subject = (
            ".mean(axis=0)"
            if store.inspected is None
            else f"[result.nodes.index({store.inspected!r})]"
        )
        method["correlations"] = True
        yield (
            f"correlated = ss.solve(scenario.replace(method={method!r}))\n"
            f"memory = correlated.autocovariance{subject}\n"
            'plt.matshow(memory, origin="lower")'
        )


def _chart(store: Store) -> str | None:
    answer, chosen = answer_of(store), chosen_chart(store)
    if chosen == "sweep" and answer.sweep:
        return _sweep(store, answer.sweep)
    if chosen == "rare":
        fields = sorted(point.field for point in answer.deviations) or [0.0]
        return (
            f"fields = {fields!r}\n"
            "rare = ss.large_deviations(scenario.replace(method=methods[0]), fields)\n"
            + _plot(
                ['axes.plot(rare.magnetisation, rare.rate, "o-", label="g(m)")'],
                "Magnetisation m at the last time",
                "g(m)",
            )
        )
    if chosen == "errors" and answer.reference and answer.approximations:
        lines = [
            f"reference = results[{REFERENCE!r}].to_xarray()",
            f"for name in {[result.method for result in answer.approximations]!r}:",
            "    error = abs(results[name].to_xarray() - reference).isel(state=state)",
            f"    axes.plot(error.time, error{_subject(store)}, label=name)",
        ]
        return _plot(lines, "Time", "Mean error")
    if chosen == "convergence" and answer.changes:
        lines = [
            "sweeps = ss.stream(scenario.replace(method=methods[0]))",
            'changes = [found.diagnostics.get("change") for found in sweeps]',
            "axes.semilogy(range(1, len(changes) + 1), changes, label=result.method)",
        ]
        return _plot(lines, "Sweep", "Largest change")
    if store.inspected is None and store.grouping in answer.network.groupings:
        lines = [
            f"groups = np.array(scenario.network.groupings[{store.grouping!r}])",
            "for name, found in results.items():",
            f'    style = "." if name == {REFERENCE!r} else "-"',
            "    for group in np.unique(groups):",
            "        curve = found.marginals[:, groups == group, state].mean(axis=1)",
            '        label = f"{name} {group}".replace("$", r"\\$")',
            "        axes.plot(found.times, curve, style, label=label)",
        ]
        return _plot(lines, "Time", f"Share in {store.shown_state}")
    return None if answer.network.ensemble else _over_time(store)


def _over_time(store: Store) -> str:
    answer = answer_of(store)
    model = answer.problem.model
    states = list(model.symbols) if len(answer.approximations) <= 1 else [store.shown_state]
    drawn, y_label = "curves.sel(state=symbol)", "Share of nodes"
    if store.inspected is not None:
        y_label = "Probability"
    if answer.network.ensemble:
        states = list(model.symbols)
        if model.kind == "field":
            states, drawn, y_label = [model.active], f"2 * {drawn} - 1", "Magnetisation"
    found = '{**results, "baseline": baseline}' if store.settings.mode == "what_if" else "results"
    lines = [
        f"for name, found in {found}.items():",
        f"    curves = found.to_xarray(){_subject(store)}",
        f'    style = "." if name == {REFERENCE!r} else "-"',
        f"    for symbol in {states!r}:",
        f'        axes.plot(curves.time, {drawn}, style, label=f"{{name}} {{symbol}}")',
    ]
    return _plot(lines, "Time", y_label)


def _sweep(store: Store, sweep: Sweep) -> str:
    lines = [
        f"values = {_evenly_spaced(sweep.values)}",
        "for method in methods:",
        f'    if method["name"] == {REFERENCE!r}:',
        f'        method = {{**method, "runs": {_sweep_runs(store)}}}',
        "    reached = np.full(len(values), np.nan)",
        "    for point, value in enumerate(values):",
        "        try:",
        "            found = ss.solve(scenario_at(value).replace(method=method))",
        "        except ss.SpreadscopeError:  # the method cannot take this value",
        "            continue",
        f"        reached[point] = 1 - found.to_xarray().isel(time=-1, state=0){_subject(store)}",
        '    axes.plot(values, reached, ".-", label=method["name"])',
    ]
    first = answer_of(store).problem.model.symbols[0]
    return _plot(lines, sweep.parameter.label, f"Not {first} at the last time")


def _sweep_runs(store: Store) -> int:
    return int(min(MOST_SWEEP_RUNS, dict(store.settings.options_of(REFERENCE))["runs"]))


def _subject(store: Store) -> str:
    return '.mean("node")' if store.inspected is None else f".sel(node={store.inspected!r})"


def _evenly_spaced(values: Floats) -> str:
    return f"np.linspace({values[0]:.12g}, {values[-1]:.12g}, {len(values)})"


def _plot(lines: list[str], x_label: str, y_label: str) -> str:
    labels = f"axes.set(xlabel={x_label!r}, ylabel={y_label!r})"
    return "\n".join(["figure, axes = plt.subplots()", *lines, labels, "axes.legend()"])
