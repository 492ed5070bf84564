"""The links of a network in the form that kernels walk."""

from typing import NamedTuple

import numpy as np

from spreadscope.arrays import Indices, Ints


class Adjacency(NamedTuple):
    """Directed links, grouped by the node that receives them.

    Both directions of a pair are always present, because evidence flows against a link too.
    A direction that the network lacks has rate zero.
    """

    offsets: Ints
    """[node + 1]: node i receives links `offsets[i]` up to `offsets[i + 1]`."""
    sender: Indices
    """[link], rising within each receiver."""
    reverse: Indices
    """[link]: the link in the other direction."""


def make_adjacency(size: int, ends: Indices) -> Adjacency:
    from scipy.sparse import csr_array

    start, end = ends.T
    places = np.concatenate([end, start]), np.concatenate([start, end])
    matrix = csr_array((np.ones(2 * len(ends), dtype=np.bool_), places), shape=(size, size))
    matrix.sum_duplicates()
    links = np.arange(matrix.nnz, dtype=np.int32)
    numbered = csr_array((links, matrix.indices, matrix.indptr), shape=(size, size))
    return Adjacency(
        offsets=matrix.indptr.astype(np.int64),
        sender=matrix.indices.astype(np.int32),
        # The links are symmetric, so ordering them by sender lists each one's reverse.
        reverse=numbered.tocsc().data,
    )


def link_numbers(adjacency: Adjacency, senders: Indices | Ints, receivers: Indices | Ints) -> Ints:
    """The link from each sender to its receiver, or -1 where the two are not neighbours."""
    offsets, sender, reverse = adjacency
    size = len(offsets) - 1
    if not len(sender):
        return np.full(len(senders), -1, dtype=np.int64)
    keys = np.repeat(np.arange(size) * size, np.diff(offsets)) + sender
    # A network's rows rise by sender, so a search for the links back reads `keys` in order.
    wanted = senders.astype(np.int64) * size + receivers
    back = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    return np.where(keys[back] == wanted, reverse[back], -1).astype(np.int64)
