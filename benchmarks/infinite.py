"""Infinite networks against Monte Carlo, and figs. 4 and 5 of Crotti and Braunstein 2023."""

import itertools
import os
import time
from pathlib import Path
from typing import Any

import numpy as np

import spreadscope as ss
from benchmarks.report import duration, row
from spreadscope.arrays import Floats
from spreadscope.methods.ensembles.equilibrium import equilibrium_magnetisation
from spreadscope.scenario import problem_of

_SPINS = np.array([-1.0, 1.0])
_CUBIC = {"ensemble": "regular", "degree": 3}
_POISSON = {"ensemble": "poisson", "mean_degree": 4}
_SIS = {"name": "sis", "transmission": 0.2, "recovery": 0.3}
_COUPLING, _START, _STEPS = 0.6, 0.55, 10


def _scenario(
    network: dict[str, Any], model: dict[str, Any], steps: int, start: float, **method: Any
) -> ss.Scenario:
    return ss.Scenario(
        network=network,
        model=model,
        steps=steps,
        initial={"probability": start},
        method={"name": "mpbp", **method},
    )


def _glauber(coupling: Any, **others: Any) -> dict[str, Any]:
    return {"name": "glauber", "coupling": coupling, **others}


def _against_monte_carlo(what: str, scenario: ss.Scenario) -> ss.Result:
    """Errors are the largest over time, of the mean spin or of the active share."""
    start, arrivals = time.process_time(), []
    for result in ss.stream(scenario, workers=1):  # noqa: B007
        arrivals.append(time.process_time() - start)
    sampled = ss.solve(scenario.replace(method={"name": "mc", "runs": 2048}))
    scale = 2 if "up" in result.states else 1
    assert sampled.standard_error is not None
    words = [
        f"off by {scale * np.abs(result.marginals - sampled.marginals).max():.4f}",
        f"Monte Carlo ± {scale * sampled.standard_error.max():.4f}",
    ]
    if result.standard_error is not None and "population" in result.diagnostics:
        size = result.diagnostics["population"]
        words.append(f"population of {size} ± {scale * result.standard_error.max():.4f}")
    words.append(f"bond {result.diagnostics['bond']}")
    words.append(f"first {duration(arrivals[0])}, last {duration(arrivals[-1])}")
    row(what, "; ".join(words) + ("" if result.converged else "; not converged"))
    return result


def _ferromagnet(what: str, scenario: ss.Scenario) -> None:
    last = _against_monte_carlo(what, scenario).marginals[-1, 0] @ _SPINS
    equilibrium = equilibrium_magnetisation(problem_of(scenario))
    row("its last magnetisation", f"{last:.5f}", f"equilibrium {equilibrium:.5f}")


def _antiferromagnet(steps: int, bond: int) -> None:
    model = _glauber(-1, beta="inf", stay=0.25)
    scenario = _scenario(_CUBIC, model, steps, 0.75, bond=bond, tolerance=1e-3, correlations=True)
    found = _against_monte_carlo(f"Fig. 4(d), {steps} steps", scenario).neighbour_correlations()
    assert found is not None
    runs = np.array([_simulated_correlation(steps, seed) for seed in range(200)])
    error = runs.std(axis=0, ddof=1).max() / np.sqrt(len(runs))
    off = np.abs(found[:, 0] - runs.mean(axis=0)).max()
    words = f"off by {off:.4f}; Monte Carlo ± {error:.4f}; ends at {found[-1, 0]:.4f}"
    row("its neighbour correlation", words)


def _simulated_correlation(steps: int, seed: int, nodes: int = 5_000) -> list[float]:
    """One run of fig. 4(d), in plain numpy."""
    random = np.random.default_rng(seed)
    ends = random.permutation(np.repeat(np.arange(nodes), 3)).reshape(-1, 2)
    spins, history = random.choice(_SPINS, nodes, p=[0.25, 0.75]), []
    for _ in range(steps + 1):
        history.append(float(spins[ends].prod(axis=1).mean()))
        pull = np.bincount(ends.ravel(), spins[ends[:, ::-1]].ravel())
        spins = np.where(random.random(nodes) < 0.25, spins, -np.sign(pull))
    return history


def _exact_deviations(fields: Floats) -> Floats:
    """[field, (free energy, magnetisation)], by belief propagation over whole histories.

    Only a spin's even times and its neighbours' odd times feel the tilt. Five of each, with the
    last spin summed out, make tables of 32 by 32 that need no truncation.
    """
    paths = np.array(list(itertools.product(_SPINS, repeat=_STEPS // 2)))
    pull = _COUPLING * (paths[:, None, None] + paths[:, None] + paths)

    def chance(spins: Floats, pulls: Floats) -> Floats:
        """[own path, three neighbours' paths]"""
        return np.asarray(np.exp(np.inner(spins, pulls)) / (2 * np.cosh(pulls)).prod(axis=-1))

    odd = chance(paths, pull)
    start = np.where(paths[:, 0] > 0, _START, 1 - _START)[:, None, None, None]
    free_even, last = start * chance(paths[:, 1:], pull[..., :-1]), pull[..., -1]

    def answer(weights: Floats, heard: Floats) -> Floats:
        """[own path, receiver's path], from heard[sender's path, own path]."""
        return np.asarray(np.einsum("oijk,jo,ko->oi", weights, heard, heard, optimize=True))

    found, from_odd = [], np.ones((len(paths), len(paths)))
    for field in fields:
        even = free_even * np.cosh(last + field) / np.cosh(last)
        change = 1.0
        while change > 1e-12:
            from_even = answer(even, from_odd)
            sent = answer(odd, from_even)
            change, from_odd = np.abs(sent / sent.sum() - from_odd).max(), sent / sent.sum()
        z_even = (answer(even, from_odd) * from_odd.T).sum()
        z_odd = (answer(odd, from_even) * from_even.T).sum()
        z_link = (from_even * from_odd.T).sum()
        moment = (answer(even * np.tanh(last + field), from_odd) * from_odd.T).sum()
        found.append([-np.log(z_even * z_odd / z_link**3), moment / z_even])
    return np.array(found)


def _deviations() -> None:
    def compare(what: str, first: Floats, second: Floats, target: str = "") -> None:
        free_energy, magnetisation = np.abs(first - second).max(axis=0)
        row(what, f"free energy {free_energy:.1e}, magnetisation {magnetisation:.1e}", target)

    fields = np.arange(-24, 13) / 200
    scenario = _scenario(_CUBIC, _glauber(_COUPLING), _STEPS, _START, bond=16, tolerance=1e-5)
    start = time.process_time()
    curve = ss.large_deviations(scenario, fields)
    took = duration(time.process_time() - start)
    row("Fig. 5: 37 fields at bond 16", f"{took}; {int(curve.converged.sum())} converged")
    found = np.column_stack([curve.free_energy, curve.magnetisation])
    row("its free energy at field 0", f"{found[fields == 0][0, 0]:.1e}", "0")
    exact = _exact_deviations(fields)
    compare("its distance from whole histories", found, exact)
    if not (folder := os.environ.get("SPREADSCOPE_DATA")):
        row("its distance from the published table", "skipped: SPREADSCOPE_DATA is not set")
        return
    path = Path(folder) / "reference" / "glauber_large_deviations.csv"
    published = np.loadtxt(path, delimiter=",", skiprows=1)
    np.testing.assert_allclose(published[:, 0], fields, atol=1e-9)
    compare("its distance from the published table", found, published[:, 1:], "0.002, 0.01")
    compare("that table's distance from whole histories", published[:, 1:], exact)


def main() -> None:
    for model in (_SIS, _glauber(0.5)):
        ss.solve(_scenario(_CUBIC, model, 2, 0.5))  # Pays for compilation.
    eight = {"ensemble": "regular", "degree": 8}
    _ferromagnet("Fig. 4(a), 20 steps", _scenario(eight, _glauber(0.2), 20, 0.75, bond=12))
    _ferromagnet("Fig. 4(b), 20 steps", _scenario(_POISSON, _glauber(0.5), 20, 0.75, bond=12))
    population = {**_POISSON, "population": 128}
    _against_monte_carlo("Fig. 4(b), 10 steps", _scenario(population, _glauber(0.5), 10, 0.75))
    for steps, bond in ((10, 23), (20, 23), (20, 40)):
        _antiferromagnet(steps, bond)
    _deviations()

    uneven = {**_SIS, "recovery": {"random": "uniform", "mean": 0.3, "spread": 0.2}}
    glass = _glauber({"random": "two_point", "spread": 0.8})
    for what, network, model, steps, start in (
        ("SIS, Poisson", _POISSON, _SIS, 20, 0.1),
        ("SIS with random recovery, Poisson", _POISSON, uneven, 20, 0.1),
        ("Glauber from 0.55, degree 3", _CUBIC, _glauber(0.6), 20, 0.55),
        ("The same with `stay` 0.25", _CUBIC, _glauber(0.6, stay=0.25), 20, 0.55),
        ("Glauber with ±J, degree 3", _CUBIC, glass, 10, 0.9),
    ):
        scenario = _scenario(network, model, steps, start)
        _against_monte_carlo(f"Defaults: {what}, {steps} steps", scenario)
