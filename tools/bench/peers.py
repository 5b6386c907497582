"""Cluster an edge list with a peer, and save the linkage as peer.npy and its ids as peer.names.txt."""

import sys

import numpy as np

method, path = sys.argv[1:]
edges = np.loadtxt(path, dtype=np.int64, ndmin=2)
ids, ends = np.unique(edges[:, :2], return_inverse=True)
ends, weights, n = np.sort(ends.reshape(-1, 2)), edges[:, 2].astype(float), len(ids)

if method == "average":
    import fastcluster

    u, v = ends.T
    distances = np.zeros(n * (n - 1) // 2)
    np.subtract.at(distances, n * u - u * (u + 1) // 2 + v - u - 1, weights)
    distances -= distances.min()
    linkage = fastcluster.linkage(distances, "average", preserve_input=False)
else:
    import igraph

    graph = igraph.Graph(n, ends.tolist(), edge_attrs={"weight": weights})
    merges = list(graph.simplify(combine_edges="sum").community_fastgreedy("weight").merges)
    roots = sorted(set(range(n + len(merges))) - {child for merge in merges for child in merge})
    while len(roots) > 1:  # join the components
        merges.append((roots.pop(), roots.pop()))
        roots.append(n + len(merges) - 1)
    linkage = np.array([(a, b, height, 0) for height, (a, b) in enumerate(merges)], dtype=float)

np.save("peer.npy", linkage)
np.savetxt("peer.names.txt", ids, fmt="%d")
