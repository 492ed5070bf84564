"""Networks that are already in memory: networkx graphs and sparse matrices."""

from typing import Any

from spreadscope.errors import SpreadscopeError
from spreadscope.network.network import check_size
from spreadscope.network.reading.graphs import Graph, graph_of_networkx
from spreadscope.network.reading.job import Job


def graph_of_object(source: Any, job: Job) -> Graph:
    import networkx as nx
    from scipy import sparse

    if isinstance(source, nx.Graph):
        return graph_of_networkx(source)
    is_sparse: bool = sparse.issparse(source)
    if not is_sparse:
        raise SpreadscopeError(
            f"Cannot read a network from a {type(source).__name__}; give a path, "
            "a networkx graph, a scipy sparse matrix or a data frame."
        )
    if source.ndim != 2 or source.shape[0] != source.shape[1]:
        raise SpreadscopeError("The matrix is not square; give one row and one column a node.")
    check_size(source.shape[0], source.nnz)
    matrix = sparse.csr_array(source, dtype=float, copy=True)
    matrix.eliminate_zeros()
    directed = job.options.directed or bool((matrix != matrix.T).nnz)
    entries = (matrix if directed else sparse.triu(matrix)).tocoo()
    rows = zip(entries.row.tolist(), entries.col.tolist(), entries.data.tolist(), strict=True)
    return Graph(
        {str(node): {} for node in range(source.shape[0])},
        [(str(start), str(end), {"weight": weight}) for start, end, weight in rows],
        directed,
    )
