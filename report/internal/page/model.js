"use strict";

// The tree and its clusters. Nothing in this file touches the document.
//
// A node is a number in pre-order. A position counts the leaves from the left, as they are drawn.

const ROOT = 0;
const NO_NODE = -1;

// Clusters take their hues in turn, starting at blue. With steps of the golden angle,
// any number of them are well spread, and a new cluster changes no other's colour.
const FIRST_HUE = 210;
const GOLDEN_ANGLE = 137.508;

// Tree is a binary tree. Nothing here recurses, so depth is no limit.
class Tree {
  // The type data in page.go says what the data holds.
  constructor(data) {
    this.names = data.names;
    this.size = data.size;
    this.crossing = data.crossing;
    this.cuts = data.cuts;
    this.exact = data.exact;

    this.nodes = this.size.length;
    this.leaves = this.names.length;
    this.isEmpty = this.nodes === 0;
    this.maxClusters = this.cuts.length + 1;
    this.lowerCaseNames = null; // made at the first search

    this.parent = new Int32Array(this.nodes).fill(NO_NODE);
    this.start = new Int32Array(this.nodes); // the position of each node's first leaf
    this.leafAt = new Int32Array(this.leaves);
    for (let node = ROOT; node < this.nodes; node++) {
      this.link(node);
    }

    this.inside = Float64Array.from(this.crossing); // the weight within each subtree
    for (let node = this.nodes - 1; node > ROOT; node--) {
      this.inside[this.parent[node]] += this.inside[node];
    }
  }

  // link fills in what follows from a node's start, which its parent has set.
  link(node) {
    const start = this.start[node];
    if (this.isLeaf(node)) {
      this.leafAt[start] = node;
      return;
    }

    const first = this.firstChild(node);
    const second = this.secondChild(node);
    this.parent[first] = node;
    this.parent[second] = node;
    this.start[first] = start;
    this.start[second] = start + this.size[first];
  }

  isLeaf(node) {
    return this.size[node] === 1;
  }

  firstChild(node) {
    return node + 1;
  }

  // The second child comes after the first one's subtree, which has 2 * size - 1 nodes.
  secondChild(node) {
    return node + 2 * this.size[this.firstChild(node)];
  }

  // largerChild is the first if they are equal.
  largerChild(node) {
    const first = this.firstChild(node);
    return 2 * this.size[first] >= this.size[node] ? first : this.secondChild(node);
  }

  // end is the position after a node's last leaf.
  end(node) {
    return this.start[node] + this.size[node];
  }

  holds(node, position) {
    return this.start[node] <= position && position < this.end(node);
  }

  // density is the weight inside a subtree for each pair of its vertices.
  density(node) {
    return perPair(this.inside[node], this.size[node]);
  }

  // neighbour returns the largest subtree that touches a node at a position just
  // outside it, or the node itself if the position is outside the tree.
  neighbour(node, position) {
    if (position < 0 || position >= this.leaves) return node;

    let neighbour = this.leafAt[position];
    while (!this.holds(this.parent[neighbour], this.start[node])) {
      neighbour = this.parent[neighbour];
    }
    return neighbour;
  }

  // search returns the positions of the names that hold the text, in any case, exact matches first.
  search(text) {
    this.lowerCaseNames ??= this.names.map((name) => name.toLowerCase());
    const wanted = text.toLowerCase();

    const exact = [];
    const partial = [];
    this.lowerCaseNames.forEach((name, position) => {
      if (name === wanted) {
        exact.push(position);
      } else if (name.includes(wanted)) {
        partial.push(position);
      }
    });
    return exact.concat(partial);
  }
}

// Cluster is the subtree under its top, less the clusters taken out of it.
class Cluster {
  constructor(top, hue) {
    this.top = top;
    this.hue = hue;
    this.id = 0; // its rank by size
    this.members = []; // positions, in order
    this.weight = 0; // between its members
    this.isRough = false; // whether the weight is a guess
  }

  get size() {
    return this.members.length;
  }

  get density() {
    return perPair(this.weight, this.size);
  }
}

// Cut is a tree cut into k clusters. It takes time in proportion to the tree's size.
class Cut {
  constructor(tree, k) {
    this.tree = tree;

    const tops = tree.isEmpty ? [] : [ROOT, ...tree.cuts.slice(0, k - 1)];
    this.clusters = tops.map((top, i) => new Cluster(top, (FIRST_HUE + i * GOLDEN_ANGLE) % 360));

    const indexOf = this.assignNodes();
    this.addWeights(indexOf);

    this.at = Array.from(tree.leafAt, (leaf) => this.clusters[indexOf[leaf]]); // the cluster at each position
    this.at.forEach((cluster, position) => cluster.members.push(position));
    this.runEnd = this.findRunEnds();

    this.clusters.sort((a, b) => b.size - a.size || a.top - b.top);
    this.clusters.forEach((cluster, rank) => {
      cluster.id = rank;
    });
  }

  // assignNodes returns, for each node, the index of the cluster whose top is nearest above it.
  assignNodes() {
    const unassigned = -1;
    const indexOf = new Int32Array(this.tree.nodes).fill(unassigned);
    this.clusters.forEach((cluster, i) => {
      indexOf[cluster.top] = i;
    });

    for (let node = ROOT + 1; node < this.tree.nodes; node++) {
      if (indexOf[node] === unassigned) {
        indexOf[node] = indexOf[this.tree.parent[node]];
      }
    }
    return indexOf;
  }

  // addWeights gives each cluster the weight that crosses at its nodes. Where part of
  // a side is in other clusters, that part's share of the weight is taken to have gone too.
  addWeights(indexOf) {
    const tree = this.tree;
    const kept = new Int32Array(tree.nodes); // the leaves under each node that are in its own cluster

    for (let node = tree.nodes - 1; node >= ROOT; node--) {
      if (tree.isLeaf(node)) {
        kept[node] = 1;
        continue;
      }

      const first = tree.firstChild(node);
      const second = tree.secondChild(node);
      const keptOfFirst = indexOf[first] === indexOf[node] ? kept[first] : 0;
      const keptOfSecond = indexOf[second] === indexOf[node] ? kept[second] : 0;
      kept[node] = keptOfFirst + keptOfSecond;
      if (keptOfFirst === 0 || keptOfSecond === 0) continue;

      const cluster = this.clusters[indexOf[node]];
      const shareOfFirst = keptOfFirst / tree.size[first];
      const shareOfSecond = keptOfSecond / tree.size[second];
      cluster.weight += tree.crossing[node] * shareOfFirst * shareOfSecond;
      if (kept[node] < tree.size[node]) {
        cluster.isRough = true;
      }
    }
  }

  // findRunEnds returns, for each position, the last one up to which the cluster stays the same.
  findRunEnds() {
    const runEnd = new Int32Array(this.at.length);
    for (let position = this.at.length - 1; position >= 0; position--) {
      const runGoesOn = this.at[position] === this.at[position + 1];
      runEnd[position] = runGoesOn ? runEnd[position + 1] : position;
    }
    return runEnd;
  }

  // clusterOf returns the cluster that has all of a node's leaves, or null if none has.
  clusterOf(node) {
    const start = this.tree.start[node];
    const last = this.tree.end(node) - 1;
    return this.runEnd[start] >= last ? this.at[start] : null;
  }

  csv() {
    const rows = this.tree.names.map((name, position) => `${csvField(name)},${this.at[position].id}\n`);
    return "vertex,cluster\n" + rows.join("");
  }
}

// csvField keeps an id that begins like a formula as text, as `hcstream cut` does.
function csvField(name) {
  const beginsLikeFormula = /^([\t\r\n]| *[=+\-@])/.test(name);
  const text = beginsLikeFormula ? "'" + name : name;

  const needsQuotes = /[",\r\n]|^\s/.test(text);
  return needsQuotes ? '"' + text.replaceAll('"', '""') + '"' : text;
}

// perPair divides a weight among the pairs of some vertices.
function perPair(weight, vertices) {
  const pairs = (vertices * (vertices - 1)) / 2;
  return pairs > 0 ? weight / pairs : 0;
}

function clamp(value, lowest, highest) {
  return Math.min(Math.max(value, lowest), highest);
}

function formatCount(n) {
  return n.toLocaleString("en");
}
