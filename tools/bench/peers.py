"""Cluster an edge list with a peer, and save the linkage as peer.npy and its ids as peer.names.txt.

    peers.py average|greedy EDGES

Each method imports its own library, so that neither is charged the other's time and memory.
"""

import sys

import numpy as np


def read_edges(path):
    """Return the ids, each edge's ends as indices into them with the lower first, and the weights."""
    edges = np.loadtxt(path, dtype=np.int64, ndmin=2)
    ids, ends = np.unique(edges[:, :2], return_inverse=True)
    ends = np.sort(ends.reshape(-1, 2))
    weights = edges[:, 2].astype(float)
    return ids, ends, weights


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
    merges = list(graph.community_fastgreedy("weight").merges)

    children = {child for merge in merges for child in merge}
    roots = sorted(set(range(n + len(merges))) - children)
    while len(roots) > 1:
        merges.append((roots.pop(), roots.pop()))
        roots.append(n + len(merges) - 1)

    rows = [(first, second, height, 0) for height, (first, second) in enumerate(merges)]
    return np.array(rows, dtype=float)


def main():
    method, path = sys.argv[1:]
    ids, ends, weights = read_edges(path)

    if method == "average":
        linkage = average_linkage(len(ids), ends, weights)
    else:
        linkage = fast_greedy(len(ids), ends, weights)

    np.save("peer.npy", linkage)
    np.savetxt("peer.names.txt", ids, fmt="%d")


main()
