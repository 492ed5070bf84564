"""One peer's side of `mc_peers`. It runs in the peer's own Python, which need not have Spreadscope.

`mc_peer_runs.py PEER` reads a task as JSON and prints the outcome as JSON. A peer's graph is built
before the clock starts, and a run gives only the last state of each node.
"""

import importlib
import json
import random
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

Task = dict[str, Any]
Run = Callable[[], Any]
"""The numbers of the nodes that are out of the first state at the end of one run."""


def _networkx_graph(task: Task) -> Any:
    graph = importlib.import_module("networkx").empty_graph(task["nodes"])
    graph.add_edges_from(task["edges"])
    return graph


def _graph_tool(task: Task) -> Run:
    tool, dynamics = map(importlib.import_module, ["graph_tool", "graph_tool.dynamics"])
    tool.seed_rng(1)
    tool.openmp_set_num_threads(1)
    graph = tool.Graph(directed=False)
    graph.add_vertex(task["nodes"])
    graph.add_edge_list(task["edges"])
    start = graph.new_vp("int32_t")
    start.a[task["seeds"]] = 1
    # Given as numbers, these would be spread over the nodes anew for each run.
    chances = {"gamma": task["recovery"], "r": 0, "epsilon": 0}
    maps = {name: graph.new_vp("double", val=chance) for name, chance in chances.items()}

    def run() -> Any:
        state = dynamics.SISState(graph, beta=task["transmission"], s=start, **maps)
        state.iterate_sync(task["steps"])
        return state.get_state().a.nonzero()[0]

    return run


def _ndlib(task: Task) -> Run:
    model = importlib.import_module("ndlib.models.epidemics").SISModel(_networkx_graph(task), 1)
    settings = importlib.import_module("ndlib.models.ModelConfig").Configuration()
    settings.add_model_parameter("beta", task["transmission"])
    settings.add_model_parameter("lambda", task["recovery"])
    settings.add_model_initial_configuration("Infected", task["seeds"])
    model.set_initial_status(settings)

    def run() -> Any:
        model.reset(task["seeds"])
        # Its first iteration only reports the start.
        model.iteration_bunch(task["steps"] + 1, node_status=False)
        return [node for node, state in model.status.items() if state]

    return run


def _cynetdiff(task: Task) -> Run:
    convert = importlib.import_module("cynetdiff.utils").networkx_to_ic_model
    model, _ = convert(_networkx_graph(task), activation_prob=task["transmission"], rng=1)
    model.set_seeds(task["seeds"])

    def run() -> Any:
        model.reset_model()
        model.advance_until_completion()
        return np.fromiter(model.get_activated_nodes(), np.intp, model.get_num_activated_nodes())

    return run


def _eon_cascade(task: Task) -> Run:
    """Its `basic_discrete_SIR` with full data is slower than noting who is reached."""
    simulate, graph = importlib.import_module("EoN").discrete_SIR, _networkx_graph(task)
    uniform, chance = np.random.default_rng(1).random, task["transmission"]

    def transmits(sender: int, receiver: int, reached: list[int]) -> bool:
        if passed := uniform() < chance:
            reached.append(receiver)
        return bool(passed)

    def run() -> Any:
        reached = list(task["seeds"])
        simulate(graph, transmits, (reached,), initial_infecteds=task["seeds"])
        return reached

    return run


def _eon_fast_sir(task: Task) -> Run:
    simulate, graph = importlib.import_module("EoN").fast_SIR, _networkx_graph(task)
    rates, rng = (task["transmission"], task["recovery"]), np.random.default_rng(1)

    def run() -> Any:
        outbreak = simulate(
            graph, *rates, task["seeds"], tmax=task["steps"], rng=rng, return_full_data=True
        )
        return [receiver for _, _, receiver in outbreak.transmissions()]

    return run


def _eon_own_delays(task: Task) -> Run:
    """The engine of `fast_SIR`, which is faster with these draws and without full data."""
    simulate, graph = importlib.import_module("EoN").fast_nonMarkov_SIR, _networkx_graph(task)
    wait, transmission = random.Random(1).expovariate, task["transmission"]

    def delays(node: int, at_risk: list[int], reached: list[int]) -> tuple[dict[int, float], float]:
        reached.append(node)
        period = wait(task["recovery"])
        sent = {other: delay for other in at_risk if (delay := wait(transmission)) < period}
        return sent, period

    def run() -> Any:
        reached: list[int] = []
        simulate(
            graph,
            trans_and_rec_time_fxn=delays,
            trans_and_rec_time_args=(reached,),
            initial_infecteds=task["seeds"],
            tmax=task["steps"],
        )
        return reached

    return run


_PEERS = {
    "graph-tool": _graph_tool,
    "NDlib": _ndlib,
    "CyNetDiff": _cynetdiff,
    "EoN discrete_SIR": _eon_cascade,
    "EoN fast_SIR": _eon_fast_sir,
    "EoN fast_nonMarkov_SIR": _eon_own_delays,
}


def main() -> None:
    task = json.load(sys.stdin)
    try:
        run = _PEERS[sys.argv[1]](task)
    except ModuleNotFoundError:
        print("null")
        return
    run()
    counts, durations = np.zeros(task["nodes"], dtype=np.int64), []
    for _ in range(task["rounds"]):
        start = time.process_time()
        for _ in range(task["runs"]):
            counts[run()] += 1
        durations.append(time.process_time() - start)
    print(json.dumps({"seconds": durations, "counts": counts.tolist()}))


if __name__ == "__main__":
    main()
