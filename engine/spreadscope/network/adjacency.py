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
    start, end = ends.astype(np.int64).T
    keys = np.sort(np.concatenate([end * size + start, start * size + end]))
    keys = keys[np.diff(keys, prepend=-1) != 0]
    receiver, sender = np.divmod(keys, size)
    return Adjacency(
        offsets=np.searchsorted(receiver, np.arange(size + 1)).astype(np.int64),
        sender=sender.astype(np.int32),
        # The links are symmetric, so ordering them by sender lists each one's reverse.
        reverse=np.argsort(sender * size + receiver).astype(np.int32),
    )


def link_numbers(adjacency: Adjacency, senders: Indices | Ints, receivers: Indices | Ints) -> Ints:
    """The link from each sender to its receiver, or -1 where the two are not neighbours."""
    size = len(adjacency.offsets) - 1
    keys = adjacency.sender[adjacency.reverse].astype(np.int64) * size + adjacency.sender
    wanted = receivers.astype(np.int64) * size + senders
    found = np.searchsorted(keys, wanted)
    return np.where(np.append(keys, -1)[found] == wanted, found, -1).astype(np.int64)
