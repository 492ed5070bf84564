"""The equations of Pelizzola and Pretti (2017), with every cluster listed in full.

Letters are the paper's. A star's axes are the node itself and then its neighbours.
"""

import itertools
import math

import numpy as np

from spreadscope.problem.spins import TIE
from spreadscope.scenario import problem_of


def ratio(above, below):
    return above / below if below else 0.0


def transition(problem, step, node, star):
    """w(· | x_i, x_∂i)"""
    own, *others = star
    first = problem.network.adjacency.offsets[node]
    w = np.zeros(problem.shape[2])
    if problem.model.kind == "field":
        spins = problem.spins
        couplings = spins.coupling[spins.layer[step], first:]
        field = spins.field[node, own] + sum(
            couplings[k] * (2 * x - 1) for k, x in enumerate(others)
        )
        gain = field * (1 - 2 * own)
        if spins.beta[node] == math.inf:
            turns = spins.tie if abs(gain) <= TIE else float(gain > 0)
        else:
            turns = (1 + math.tanh(spins.beta[node] * gain)) / 2
        w[1 - own] = spins.attempt[node, own] * turns
        w[own] = 1 - w[1 - own]
        return w
    dynamics, unmoved = problem.dynamics, 1.0
    for rule in range(dynamics.first_rule[own], dynamics.first_rule[own + 1]):
        rates = dynamics.rate[dynamics.layer[step], first:, rule]
        quiet = math.prod(1 - rates[k] for k, x in enumerate(others) if x == dynamics.by[rule])
        w[dynamics.target[rule]] += unmoved * (1 - quiet)
        unmoved *= quiet
    return w + unmoved * dynamics.spontaneous[node, own]


def plain_marginals(scenario, method, diamond_above=math.inf):
    problem = problem_of(scenario)
    _, size, q = problem.shape
    offsets, sender, _ = problem.network.adjacency
    around = [sender[offsets[i] : offsets[i + 1]].tolist() for i in range(size)]
    links = [(i, j) for i in range(size) for j in around[i]]

    def configurations(i):
        return itertools.product(range(q), repeat=1 + len(around[i]))

    def tabulate(i, formula):
        table = np.reshape(
            [formula(x[0], list(zip(around[i], x[1:], strict=True))) for x in configurations(i)],
            (q,) * (1 + len(around[i])),
        )
        return table / table.sum()

    def mean_field(i):  # B.3
        return tabulate(i, lambda y, ys: A[i, y] * math.prod(A[j, yj] for j, yj in ys))

    def pair(i):  # B.1
        return tabulate(
            i, lambda y, ys: A[i, y] * math.prod(ratio(Z[i, j][y, yj], A[i, y]) for j, yj in ys)
        )

    def diamond(i):  # A.12c, A.3d
        return tabulate(
            i,
            lambda y, ys: sum(
                V[i, y, x] * math.prod(ratio(U[i, j][y, yj, x], V[i, y, x]) for j, yj in ys)
                for x in range(q)
            ),
        )

    def star(i):  # B.6, B.5, A.3d
        if len(around[i]) > diamond_above:
            return diamond(i)
        table = 0
        for x in configurations(i):
            M = P[i][:, *x]
            for j, xj in zip(around[i], x[1:], strict=True):
                M = np.multiply.outer(M, given_pair[j, i][:, xj, x[0]])
            table = table + M
        return table / table.sum()

    close = {"mean_field": mean_field, "pair": pair, "diamond": diamond, "star": star}[method]
    A = problem.initial
    S, history = [mean_field(i) for i in range(size)], [A]
    for step in range(problem.steps):
        P, T, given_pair = [], {}, {}
        for i in range(size):
            P.append(np.zeros((q, *S[i].shape)))
            for x in configurations(i):
                P[i][:, *x] = transition(problem, step, i, x) * S[i][x]  # A.12a
            for k, j in enumerate(around[i]):
                T[i, j] = np.einsum(P[i], range(P[i].ndim), [0, 1, 2 + k])  # A.1c
                given_pair[i, j] = np.vectorize(ratio)(T[i, j], T[i, j].sum(axis=0))
        V = np.array([table.reshape(q, q, -1).sum(axis=2) for table in P])  # A.1d
        Q = {(i, j): np.einsum("aij,bji->abij", T[i, j], given_pair[j, i]) for i, j in links}
        U = {link: Q[link].sum(axis=3) for link in links}  # A.2d
        Z = {link: Q[link].sum(axis=(2, 3)) for link in links}  # A.2e
        A = V.sum(axis=2)  # A.16
        S = [close(i) for i in range(size)]
        history.append(A)
    return np.array(history)
