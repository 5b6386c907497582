"use strict";

// Tree is a binary tree in pre-order. Nothing here recurses, so depth is no limit.
class Tree {
  constructor(data) {
    Object.assign(this, data);
    const nodes = this.size.length;
    this.parent = new Int32Array(nodes).fill(-1);
    this.start = new Int32Array(nodes);
    this.leaf = new Int32Array(this.names.length);
    this.inside = Float64Array.from(this.crossing);
    for (let x = 0; x < nodes; x++) {
      if (this.size[x] === 1) {
        this.leaf[this.start[x]] = x;
        continue;
      }
      const second = this.second(x);
      this.parent[x + 1] = this.parent[second] = x;
      this.start[x + 1] = this.start[x];
      this.start[second] = this.start[x] + this.size[x + 1];
    }
    for (let x = nodes - 1; x > 0; x--) this.inside[this.parent[x]] += this.inside[x];
  }

  second(x) { return x + 2 * this.size[x + 1]; }

  larger(x) { return 2 * this.size[x + 1] >= this.size[x] ? x + 1 : this.second(x); }

  // density is the weight inside a subtree for each pair of its vertices.
  density(x) { return perPair(this.inside[x], this.size[x]); }

  // cut returns k clusters, the largest first, and the cluster at each position.
  // A cluster is a subtree less the clusters taken out of it.
  cut(k) {
    const nodes = this.size.length;
    const top = new Int32Array(nodes).fill(-1);
    const kept = new Float64Array(nodes);
    const byTop = new Map();
    for (const x of nodes ? [0, ...this.cuts.slice(0, k - 1)] : []) {
      top[x] = x;
      byTop.set(x, { top: x, size: 0, weight: 0, members: [] });
    }
    for (let x = 1; x < nodes; x++) if (top[x] < 0) top[x] = top[this.parent[x]];
    for (let x = nodes - 1; x >= 0; x--) {
      if (this.size[x] === 1) {
        kept[x] = 1;
        continue;
      }
      const a = x + 1, b = this.second(x);
      const keptA = top[a] === top[x] ? kept[a] : 0, keptB = top[b] === top[x] ? kept[b] : 0;
      kept[x] = keptA + keptB;
      // Where part of a side is gone, its share of the weight is taken to have gone too.
      if (keptA && keptB) {
        const cluster = byTop.get(top[x]);
        cluster.weight += this.crossing[x] * (keptA / this.size[a]) * (keptB / this.size[b]);
        cluster.rough ||= kept[x] < this.size[x];
      }
    }
    const at = Array.from(this.leaf, (x, position) => {
      const cluster = byTop.get(top[x]);
      cluster.size = cluster.members.push(position);
      return cluster;
    });
    const clusters = [...byTop.values()];
    clusters.forEach((cluster, order) => { cluster.hue = (210 + order * 137.508) % 360; });
    clusters.sort((a, b) => b.size - a.size || a.top - b.top).forEach((cluster, id) => { cluster.id = id; });
    return { clusters, at };
  }

  // search returns the positions of the names that hold the text, exact matches first.
  search(text) {
    this.folded ??= this.names.map((name) => name.toLowerCase());
    const wanted = text.toLowerCase(), exact = [], partial = [];
    this.folded.forEach((name, position) => {
      if (name.includes(wanted)) (name === wanted ? exact : partial).push(position);
    });
    return exact.concat(partial);
  }

  // csv keeps an id that begins like a formula as text, as `hcstream cut` does.
  csv(cut) {
    const field = (name) => {
      const text = /^([\t\r\n]| *[=+\-@])/.test(name) ? "'" + name : name;
      return /[",\r\n]|^\s/.test(text) ? '"' + text.replaceAll('"', '""') + '"' : text;
    };
    return "vertex,cluster\n" + this.names.map((name, position) => `${field(name)},${cut.at[position].id}\n`).join("");
  }
}

function perPair(weight, size) { return size > 1 ? weight / (size * (size - 1) / 2) : 0; }
