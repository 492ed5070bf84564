"""MPBP on the set-ups of Crotti and Braunstein (2023), in processor seconds on one thread."""

import statistics
import time
from typing import Any, NamedTuple

import numpy as np

import spreadscope as ss
from benchmarks.report import duration, row, timed_row

_DRAWS = range(5)
_SIS = {"name": "sis", "transmission": 0.15, "recovery": 0.12}
_SIRS = {"name": "sirs", "transmission": 0.4, "recovery": 0.15, "waning": 0.15}


class _Run(NamedTuple):
    result: ss.Result
    first_sweep: float
    seconds: float


def _scenario(
    network: dict[str, Any], model: dict[str, Any], steps: int, start: float
) -> ss.Scenario:
    keys = {"network": network, "model": model, "steps": steps, "initial": {"probability": start}}
    return ss.Scenario.from_dict({"format": 1, **keys})


def _random_graph(nodes: int, mean_degree: float, seed: int) -> dict[str, Any]:
    return {"generator": "erdos_renyi", "nodes": nodes, "mean_degree": mean_degree, "seed": seed}


def _mpbp(scenario: ss.Scenario, **options: float) -> _Run:
    scenario = scenario.replace(method={"name": "mpbp", **options})
    start = time.process_time()
    sweeps = [(result, time.process_time() - start) for result in ss.stream(scenario, workers=1)]
    return _Run(sweeps[-1][0], sweeps[0][1], sweeps[-1][1])


def _monte_carlo(scenario: ss.Scenario, runs: int, seed: int = 0) -> ss.Result:
    return ss.solve(scenario.replace(method={"name": "mc", "runs": runs, "seed": seed}))


def _observed(scenario: ss.Scenario, share: float, step: int, seed: int) -> ss.Scenario:
    """A share of the nodes, in the first simulated outbreak that has not died out by then."""
    outbreaks = (_monte_carlo(scenario, 1, 1000 * seed + k) for k in range(1000))
    truth = next(run for run in outbreaks if run.marginals[step, :, 1].any())
    states = truth.marginals[step].argmax(axis=1)
    nodes = np.random.default_rng(seed).permutation(len(states))[: int(share * len(states))]
    return scenario.replace(
        observations=[
            {"node": truth.nodes[node], "time": step, "state": truth.states[states[node]]}
            for node in nodes
        ]
    )


def _sweeps(result: ss.Result) -> str:
    return f"{result.diagnostics['sweeps']:.0f}{'' if result.converged else ' (not converged)'}"


def _figure_2() -> None:
    correlations, samples = [], []
    for seed in range(25):
        scenario = _observed(_scenario(_random_graph(23, 4, seed), _SIS, 10, 0.13), 0.5, 10, seed)
        truth = _monte_carlo(scenario, 10_000_000)
        both = _mpbp(scenario, bond=3).result.marginals[..., 1], truth.marginals[..., 1]
        correlations.append(statistics.correlation(*(each.ravel().tolist() for each in both)))
        samples.append(truth.diagnostics["effective_sample_size"])
    row(
        f"Fig. 2, SIS, bond 3: correlation with weighted Monte Carlo, {len(samples)} draws",
        f"median {statistics.median(correlations):.4f}, from {min(correlations):.4f} to "
        f"{max(correlations):.4f}; {sum(value > 0.998 for value in correlations)} above 0.998 "
        f"({min(samples):,.0f} runs fit or more)",
        "0.998",
    )


def _figure_3() -> None:
    runs = [
        _mpbp(
            _observed(_scenario(_random_graph(100, 2.5, seed), _SIRS, 20, 0.01), 0.75, 10, seed),
            bond=3,
        )
        for seed in _DRAWS
    ]
    timed_row("Fig. 3, SIRS, bond 3: first sweep", [run.first_sweep for run in runs], 0.5)
    timed_row("Fig. 3: all sweeps", [run.seconds for run in runs], 5)
    row("Fig. 3: sweeps, five draws", ", ".join(_sweeps(run.result) for run in runs))


def _stars(model: dict[str, Any], degrees: tuple[int, ...], target: str) -> None:
    seconds = []
    for degree in degrees:
        star = _scenario({"edges": [[0, leaf + 1] for leaf in range(degree)]}, model, 20, 0.1)
        seconds.append(min(_mpbp(star, bond=3, max_sweeps=4).seconds for _ in range(3)) / 4)
    power = np.polyfit(np.log(degrees), np.log(seconds), 1)[0]
    row(
        f"A sweep of {model['name']} on stars of degree {', '.join(map(str, degrees))}, bond 3",
        f"{', '.join(map(duration, seconds))}: degree to the power {power:.2f}",
        target,
    )


def _figure_4c(nodes: int, bond: int) -> None:
    field = {"random": "two_point", "mean": 0, "spread": 0.6, "seed": 0}
    model = {"name": "glauber", "coupling": 2 / 3, "field": field}
    scenario = _scenario(_random_graph(nodes, 3, 0), model, 10, 0.75)
    run, truth = _mpbp(scenario, bond=bond, tolerance=1e-3), _monte_carlo(scenario, 200_000)
    errors = 2 * (run.result.marginals - truth.marginals)[..., 1]
    row(
        f"Fig. 4(c), {nodes} spins, bond {bond}: magnetisation against Monte Carlo",
        f"largest error of the mean {abs(errors.mean(axis=1)).max():.2g}, mean error of a spin "
        f"{abs(errors).mean():.2g}; {_sweeps(run.result)} sweeps in {duration(run.seconds)}",
    )


def _damping() -> None:
    dense = (_scenario(_random_graph(30, 4, seed), _SIRS, 10, 0.03) for seed in range(12))
    results = [_mpbp(_observed(s, 0.75, 6, seed), bond=3).result for seed, s in enumerate(dense)]
    row(
        "SIRS inference on 30 nodes of mean degree 4, bond 3, twelve draws",
        f"{sum(result.converged for result in results)} converged, "
        f"{sum(result.diagnostics['damping'] > 0 for result in results)} of them damped, in at "
        f"most {max(result.diagnostics['sweeps'] for result in results):.0f} sweeps",
    )


def main() -> None:
    _figure_2()
    _figure_3()
    _stars(_SIS, (25, 50, 100, 200), "power 1")
    _stars({"name": "glauber", "coupling": 0.1}, (8, 16, 32), "power 3 at most")
    _figure_4c(300, 10)
    _damping()
