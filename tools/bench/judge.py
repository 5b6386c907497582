"""Judge hcstream's results on a graph, with no code of hcstream's. Each prints one number.

    judge.py leiden EDGES               the mean modularity of igraph's Leiden over a few runs
    judge.py modularity EDGES CLUSTERS  that of an --assign file
    judge.py purity TREE LABELS         the dendrogram purity of a JSON tree
    judge.py labels EDGES LABELS        how many different labels the graph's vertices have
    judge.py nmi CLUSTERS LABELS        the normalised mutual information of flat clusters and the labels
"""

import collections
import csv
import json
import random
import statistics
import sys

import igraph

LEIDEN_RUNS = 3
LEIDEN_ITERATIONS = 10


def read_graph(path):
    """Read lines of "u v [weight]". Repeated pairs add up, and self-loops are dropped."""
    graph = igraph.Graph.Read_Ncol(path, weights=True, directed=False)
    if not any(graph.es["weight"]):
        graph.es["weight"] = 1
    return graph.simplify(combine_edges="sum")


def read_column(path):
    """Return the second column of a CSV file by its first, without the header."""
    with open(path, newline="") as file:
        return {row[0]: row[1] for row in list(csv.reader(file))[1:]}


def leiden(edges):
    graph = read_graph(edges)
    random.seed(0)
    runs = (graph.community_leiden("modularity", "weight", n_iterations=LEIDEN_ITERATIONS) for _ in range(LEIDEN_RUNS))
    return statistics.mean(graph.modularity(clusters, "weight") for clusters in runs)


def modularity(edges, assignment):
    graph = read_graph(edges)
    cluster_of = read_column(assignment)
    return graph.modularity([int(cluster_of[name]) for name in graph.vs["name"]], "weight")


def purity(tree_path, labels_path):
    """Return the mean, over the pairs with one label, of that label's share under their lowest common ancestor."""
    with open(tree_path) as file:
        tree = json.load(file)
    label_of = read_column(labels_path)

    under = [collections.Counter() for _ in tree["parent"]]
    for leaf, name in enumerate(tree["names"]):
        if name in label_of:
            under[leaf][label_of[name]] = 1

    # The tree is binary, and children come before their parents.
    total = pairs = 0
    for node, parent in enumerate(tree["parent"][:-1]):
        first, second = under[parent], under[node]
        size = first.total() + second.total()
        for label in first.keys() & second.keys():
            meeting = first[label] * second[label]
            total += meeting * (first[label] + second[label]) / size
            pairs += meeting
        first.update(second)
    return total / pairs


def count_labels(edges, labels_path):
    label_of = read_column(labels_path)
    return len({label_of[name] for name in read_graph(edges).vs["name"] if name in label_of})


def mutual_information(assignment, labels_path):
    """Compare the two over the vertices that both have. The mean of their entropies normalises it."""
    cluster_of = read_column(assignment)
    label_of = read_column(labels_path)
    names = [name for name in cluster_of if name in label_of]

    number_of = igraph.UniqueIdGenerator()
    labels = [number_of[label_of[name]] for name in names]
    clusters = [int(cluster_of[name]) for name in names]
    return igraph.compare_communities(clusters, labels, "nmi")


judges = {
    "leiden": leiden,
    "modularity": modularity,
    "purity": purity,
    "labels": count_labels,
    "nmi": mutual_information,
}
print(judges[sys.argv[1]](*sys.argv[2:]))
