"""Run two iterations of igraph's Leiden, for modularity, and print the seconds of the part that counts.

    leiden.py summed ARRAYS     the clustering alone, with weights, of a file from `leiden.py sum`
    leiden.py numbered EDGES    reading "u v" with ids from 0, by igraph's quickest reader, and clustering
    leiden.py named EDGES       reading "u v [weight]" with any ids, and clustering
    leiden.py sum EDGES ARRAYS  add up the repeated pairs of "u v weight", with ids from 0
"""

import random
import sys
import time

import igraph

ITERATIONS = 2  # igraph's default


def cluster(graph):
    random.seed(0)
    weights = "weight" if graph.is_weighted() else None
    graph.community_leiden("modularity", weights, n_iterations=ITERATIONS)


def print_seconds(work):
    start = time.perf_counter()
    work()
    print(time.perf_counter() - start)


def summed(path):
    import numpy as np

    arrays = np.load(path)
    graph = igraph.Graph(edges=arrays["ends"])
    graph.es["weight"] = arrays["weights"].tolist()
    print_seconds(lambda: cluster(graph))


def numbered(path):
    print_seconds(lambda: cluster(igraph.Graph.Read_Edgelist(path, directed=False)))


def named(path):
    print_seconds(lambda: cluster(igraph.Graph.Read_Ncol(path, names=False, weights="if_present", directed=False)))


def sum_pairs(path, arrays):
    import numpy as np

    table = np.loadtxt(path, dtype=np.int64, ndmin=2)
    lower, higher = np.sort(table[:, :2]).T
    n = higher.max() + 1

    pairs, pair_of_line = np.unique(lower * n + higher, return_inverse=True)
    np.savez(arrays, ends=np.column_stack(np.divmod(pairs, n)), weights=np.bincount(pair_of_line, table[:, 2]))


commands = {"summed": summed, "numbered": numbered, "named": named, "sum": sum_pairs}
commands[sys.argv[1]](*sys.argv[2:])
