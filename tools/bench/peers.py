"""Cluster an edge list with a peer, and save the linkage as TREE.npy and its ids as TREE.names.txt.

    peers.py METHOD EDGES TREE.npy

Each method imports its own library, so that none is charged another's time and memory.
"""

import functools
import random
import sys

import numpy as np

import linkage

# As many as judge.py gives Leiden.
LEIDEN_ITERATIONS = 10


def read_edges(path):
    """Return the ids, each edge's ends as indices into them with the lower first, and the weights."""
    try:
        table = np.loadtxt(path, dtype=np.int64, ndmin=2)  # several times as fast as text
    except ValueError:
        table = np.loadtxt(path, dtype=str, comments=None, ndmin=2)
    table = table[table[:, 0] != table[:, 1]]

    ids, ends = np.unique(table[:, :2], return_inverse=True)
    ends = np.sort(ends.reshape(-1, 2))
    has_weights = table.shape[1] > 2
    weights = table[:, 2].astype(float) if has_weights else np.ones(len(table))
    return ids, ends, weights


def as_triples(ends, weights):
    return list(zip(*ends.T.tolist(), weights.tolist()))


def as_matrix(merges):
    """Return SciPy's form of a tree, with the merges' order for their heights."""
    rows = [(first, second, height, 0) for height, (first, second) in enumerate(merges)]
    return np.array(rows, dtype=float)


def average_linkage(n, ends, weights):
    """Run fastcluster on distances that are the greatest weight less each pair's own."""
    import fastcluster

    # Where each pair is in SciPy's condensed matrix.
    u, v = ends.T
    pairs = n * u - u * (u + 1) // 2 + v - u - 1

    distances = np.zeros(n * (n - 1) // 2)
    np.subtract.at(distances, pairs, weights)
    distances -= distances.min()
    return fastcluster.linkage(distances, "average", preserve_input=False)


def fast_greedy(n, ends, weights):
    """Run igraph's greedy modularity, whose merges stop at the components, and join those."""
    import igraph

    graph = igraph.Graph(n, ends.tolist(), edge_attrs={"weight": weights})
    graph.simplify(combine_edges="sum")
    return as_matrix(linkage.join_components(n, graph.community_fastgreedy("weight").merges))


def paris(n, ends, weights, weighting):
    """Run the Paris of linkage.py."""
    edges = as_triples(ends, weights)
    masses = linkage.degrees(n, edges) if weighting == "degree" else [1] * n
    return as_matrix(linkage.agglomerate(masses, edges))


def library_paris(n, ends, weights, weighting):
    """Run scikit-network's Paris."""
    import scipy.sparse
    import sknetwork.hierarchy

    upper = scipy.sparse.csr_matrix((weights, tuple(ends.T)), shape=(n, n))
    return sknetwork.hierarchy.Paris(weights=weighting).fit(upper + upper.T).dendrogram_


def leiden_tree(n, ends, weights):
    """Run igraph's Leiden, and make a tree of its flat clusters."""
    import igraph

    graph = igraph.Graph(n, ends, edge_attrs={"weight": weights.tolist()})
    graph.simplify(combine_edges="sum")

    random.seed(0)
    clusters = graph.community_leiden("modularity", "weight", n_iterations=LEIDEN_ITERATIONS)
    return as_matrix(linkage.around_clusters(clusters.membership, as_triples(ends, weights)))


METHODS = {
    "average": average_linkage,
    "greedy": fast_greedy,
    "paris-degree": functools.partial(paris, weighting="degree"),
    "paris-uniform": functools.partial(paris, weighting="uniform"),
    "library-paris-degree": functools.partial(library_paris, weighting="degree"),
    "library-paris-uniform": functools.partial(library_paris, weighting="uniform"),
    "leiden": leiden_tree,
}


def main():
    method, path, tree = sys.argv[1:]
    ids, ends, weights = read_edges(path)
    matrix = METHODS[method](len(ids), ends, weights)

    np.save(tree, matrix)
    np.savetxt(tree.removesuffix(".npy") + ".names.txt", ids, fmt="%s")


main()
