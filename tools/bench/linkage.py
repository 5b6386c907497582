"""Agglomerative clustering of a sparse graph, in plain Python.

Paris is from Bonald, Charpentier, Galland and Hollocou, "Hierarchical Graph Clustering using Node Pair
Sampling", 2018. It merges the two clusters a and b with the greatest weight(a, b) / (mass(a) * mass(b)).
A vertex's mass is its degree, or 1 under the uniform weighting, which is average linkage on the weights.

A tree over n vertices is a list of merges. Merge number i is the pair of children of node n + i.
"""


def degrees(n, edges):
    """Return each vertex's sum of weights. An edge is (u, v, weight)."""
    sums = [0] * n
    for u, v, weight in edges:
        sums[u] += weight
        sums[v] += weight
    return sums


def agglomerate(masses, edges):
    """Return Paris's merges, by following a chain of nearest neighbours until two are each other's."""
    clusters = Clusters(masses, edges)

    # A merged cluster is numbered after all the others, so this loop comes to it too.
    start = 0
    while start < len(clusters.masses):
        chain = [start]
        while chain:
            last = chain.pop()
            if not clusters.links[last]:
                continue  # it has been merged, or is a whole component

            previous = chain[-1] if chain else None
            nearest = clusters.nearest(last, previous)
            if nearest == previous:
                clusters.merge(chain.pop(), last)
            else:
                chain += [last, nearest]
        start += 1

    return join_components(len(masses), clusters.merges)


class Clusters:
    """The graph of the clusters so far. links[a][b] is the weight between a and b."""

    def __init__(self, masses, edges):
        self.masses = list(masses)
        self.merges = []
        self.links = [{} for _ in masses]
        for u, v, weight in edges:
            if u != v and weight > 0:
                self.links[u][v] = self.links[v][u] = self.links[u].get(v, 0) + weight

    def nearest(self, cluster, preferred):
        """Return the most similar neighbour. A tie goes to preferred, so that a chain ends, and else to the lowest."""
        masses, links = self.masses, self.links[cluster]
        mass = masses[cluster]

        best, lowest = max((weight / (mass * masses[other]), -other) for other, weight in links.items())
        if preferred in links and links[preferred] / (mass * masses[preferred]) == best:
            return preferred
        return -lowest

    def merge(self, first, second):
        merged = len(self.masses)
        self.masses.append(self.masses[first] + self.masses[second])
        self.merges.append((first, second))

        links = self.links
        del links[first][second], links[second][first]

        united = {}
        for part in first, second:
            for other, weight in links[part].items():
                del links[other][part]
                links[other][merged] = united[other] = united.get(other, 0) + weight
            links[part] = None
        links.append(united)


def join_components(n, merges):
    """Return the merges of a forest, followed by those that make it one tree. No edge pays for them."""
    merges = list(merges)
    children = {child for merge in merges for child in merge}
    roots = sorted(set(range(n + len(merges))) - children)
    while len(roots) > 1:
        merges.append((roots.pop(), roots.pop()))
        roots.append(n + len(merges) - 1)
    return merges


def around_clusters(cluster_of, edges):
    """Return the merges of average linkage within each flat cluster, and then between them. Clusters count from 0."""
    members, within, between = split(cluster_of, edges)
    merges = []

    def join(nodes, masses, edges):
        """Add the merges over some nodes, and return their root. The edges' ends are indices into nodes."""
        nodes = list(nodes)
        for first, second in agglomerate(masses, edges):
            merges.append((nodes[first], nodes[second]))
            nodes.append(len(cluster_of) + len(merges) - 1)
        return nodes[-1]

    roots = [join(leaves, [1] * len(leaves), own_edges) for leaves, own_edges in zip(members, within)]
    join(roots, [len(leaves) for leaves in members], between)
    return merges


def split(cluster_of, edges):
    """Return each cluster's vertices, each one's edges by index into those, and the edges between clusters."""
    members = [[] for _ in range(max(cluster_of) + 1)]
    index_within = []
    for vertex, cluster in enumerate(cluster_of):
        index_within.append(len(members[cluster]))
        members[cluster].append(vertex)

    within = [[] for _ in members]
    between = []
    for u, v, weight in edges:
        if cluster_of[u] == cluster_of[v]:
            within[cluster_of[u]].append((index_within[u], index_within[v], weight))
        else:
            between.append((cluster_of[u], cluster_of[v], weight))
    return members, within, between
