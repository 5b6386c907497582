"""Tests of linkage.py, which TestLinkage runs."""

import itertools
import random
import unittest

import linkage


def random_graph(seed, draw_weight):
    """Return a graph that may have repeated pairs, self-loops and several components."""
    rng = random.Random(seed)
    n = rng.randint(2, 14)
    return n, [(rng.randrange(n), rng.randrange(n), draw_weight(rng)) for _ in range(rng.randint(1, 3 * n))]


def plain_paris(masses, edges):
    """Return the clusters that come of merging the most similar pair of all, for as long as an edge joins one."""

    def similarity(pair):
        a, b = pair
        weight = sum(w for u, v, w in edges if (u in a and v in b) or (u in b and v in a))
        return weight and weight / (sum(masses[u] for u in a) * sum(masses[v] for v in b))

    clusters = {frozenset([vertex]) for vertex in range(len(masses))}
    made = set()
    while len(clusters) > 1:
        a, b = max(itertools.combinations(clusters, 2), key=similarity)
        if not similarity((a, b)):
            break
        clusters = clusters - {a, b} | {a | b}
        made.add(a | b)
    return made


class LinkageTest(unittest.TestCase):
    def clusters_of(self, n, merges):
        """Check that the merges are one binary tree, and return the leaves under each."""
        self.assertEqual(sorted(itertools.chain(*merges)), list(range(2 * n - 2)))

        under = [frozenset([leaf]) for leaf in range(n)]
        for first, second in merges:
            under.append(under[first] | under[second])
        return under[n:]

    def test_the_chain_finds_the_plain_merges(self):
        for seed in range(60):
            n, edges = random_graph(seed, random.Random.random)

            # Under the true degrees, a vertex is equally near all the neighbours that have no other.
            untied_degrees = [degree + 1 for degree in linkage.degrees(n, edges)]
            for masses in untied_degrees, [1] * n:
                expected = plain_paris(masses, edges)
                found = self.clusters_of(n, linkage.agglomerate(masses, edges))
                self.assertEqual(set(found[: len(expected)]), expected, seed)

    def test_degrees_add_up_the_weights(self):
        self.assertEqual(linkage.degrees(4, [(0, 1, 2), (1, 0, 1), (1, 2, 5)]), [3, 8, 5, 0])

    def test_ties_leave_no_edge_to_the_joining_of_components(self):
        for seed in range(60):
            n, edges = random_graph(seed, lambda rng: 1)
            within_components = len(plain_paris([1] * n, edges))
            found = self.clusters_of(n, linkage.agglomerate([1] * n, edges))[:within_components]
            for u, v, _ in edges:
                self.assertTrue(u == v or any({u, v} <= cluster for cluster in found), seed)

    def test_a_tree_around_clusters_keeps_them_whole(self):
        cluster_of = [0, 1, 0, 1, 0, 1, 2]
        within = [(0, 2, 1), (2, 4, 2), (1, 5, 2), (1, 3, 1)]
        between = [(0, 1, 9), (5, 6, 4)]  # the second is heavier for its clusters' sizes
        found = self.clusters_of(7, linkage.around_clusters(cluster_of, within + between))

        self.assertCountEqual(found, [{2, 4}, {0, 2, 4}, {1, 5}, {1, 3, 5}, {1, 3, 5, 6}, set(range(7))])


unittest.main()
