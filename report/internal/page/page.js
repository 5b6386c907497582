// What the page shows around the chart: the figures, the status line and the two lists.

const ITEMS_AT_ONCE = 200; // in a list, so that the document stays small whatever the tree
const NAMES_IN_STATUS = 6;
const NAMES_IN_CLUSTER_ITEM = 8;
const SHORTEST_SLIDER = 100; // clusters; typing a larger number makes it longer
const SEPARATOR = "  ·  ";

const data = JSON.parse(byId("data").textContent);
const tree = new Tree(data);
const canvas = byId("chart");
const chart = new Chart(canvas, tree);

function byId(id) {
  return document.getElementById(id);
}

// Names reach the page only through textContent and the canvas, so they stay text.
function element(tag, text = "", className = "") {
  const made = document.createElement(tag);
  made.textContent = text;
  made.className = className;
  return made;
}

function formatDensity(density, isRough = false) {
  const isEstimate = isRough || !tree.exact;
  const rounded = Number(density.toPrecision(3)); // Number drops the zeros at the end
  return isEstimate ? `≈${rounded}` : `${rounded}`;
}

function showFigures() {
  for (const [label, value] of data.figures) {
    const figure = element("div");
    figure.append(element("dt", label), element("dd", value));
    byId("figures").append(figure);
  }
}

function showStatus(node) {
  byId("status").textContent = describeNode(node);
}

function describeNode(node) {
  if (tree.isEmpty) return "The stream had no vertices.";
  if (node === NO_NODE) return "";

  const start = tree.start[node];
  if (tree.isLeaf(node)) return `${tree.names[start]}${SEPARATOR}cluster ${chart.cut.at[start].id}`;

  const size = tree.size[node];
  const names = tree.names.slice(start, start + Math.min(size, NAMES_IN_STATUS));
  if (size > NAMES_IN_STATUS) {
    names.push("…");
  }

  const density = formatDensity(tree.density(node));
  return [`${formatCount(size)} vertices`, `link density ${density}`, names.join(", ")].join(SEPARATOR);
}

// List shows items as buttons, some at a time. describe returns an item's
// cluster, name and detail, and choose is called when its button is pressed.
class List {
  constructor(container, describe, choose) {
    this.container = container;
    this.describe = describe;
    this.choose = choose;
  }

  show(items) {
    this.container.replaceChildren();
    this.appendFrom(items, 0);
  }

  appendFrom(items, from) {
    const end = from + ITEMS_AT_ONCE;
    for (const item of items.slice(from, end)) {
      this.container.append(this.itemButton(item));
    }

    if (end < items.length) {
      this.container.append(this.moreButton(items, end));
    }
  }

  itemButton(item) {
    const { cluster, name, detail } = this.describe(item);
    const swatch = element("span", "", "swatch");
    swatch.style.background = chart.colour(cluster, FULL_STRENGTH);

    const button = element("button");
    button.append(swatch, element("span", name, "name"), element("span", detail, "detail"));
    button.addEventListener("click", () => {
      this.container.querySelector("[aria-current]")?.removeAttribute("aria-current");
      button.setAttribute("aria-current", "true");
      this.choose(item);
    });
    return button;
  }

  moreButton(items, from) {
    const button = element("button", `Show more of ${formatCount(items.length - from)}…`, "detail");
    button.addEventListener("click", () => {
      button.remove();
      this.appendFrom(items, from);
      this.container.children[from].focus();
    });
    return button;
  }
}

const clusterList = new List(byId("clusters"), describeCluster, chooseCluster);
const memberList = new List(byId("members"), describeMember, chooseMember);

function describeCluster(cluster) {
  const names = cluster.members.slice(0, NAMES_IN_CLUSTER_ITEM).map((position) => tree.names[position]);
  return {
    cluster,
    name: `${cluster.id}: ${names.join(", ")}`,
    detail: formatCount(cluster.size) + SEPARATOR + formatDensity(cluster.density, cluster.isRough),
  };
}

function chooseCluster(cluster) {
  const first = cluster.members[0];
  const last = cluster.members.at(-1);

  mark(cluster.top);
  chart.show(first, last + 1 - first);
  showMembers(`Members of cluster ${cluster.id}`, cluster.members);
}

function describeMember(position) {
  const cluster = chart.cut.at[position];
  return { cluster, name: tree.names[position], detail: `cluster ${cluster.id}` };
}

function chooseMember(position) {
  const leaf = tree.leafAt[position];
  mark(leaf);
  chart.zoomTo(leaf);
}

function showMembers(title, positions) {
  byId("members-title").textContent = `${title} (${formatCount(positions.length)})`;
  memberList.show(positions);
}

// mark outlines a node in the chart, and describes it in the status line.
function mark(node) {
  chart.selected = node;
  showStatus(node);
  chart.update();
}

// select marks a node, and lists its members too.
function select(node) {
  mark(node);

  const size = tree.isEmpty ? 0 : tree.size[node];
  const positions = Int32Array.from({ length: size }, (_, i) => tree.start[node] + i);
  showMembers("Members", positions);
}

function showWholeTree() {
  select(ROOT);
  chart.show(0, tree.leaves);
}

// search lists and marks the matches of the search box. If that is empty, it lists the selected node's members.
function search() {
  const text = byId("search").value;
  if (text === "") {
    chart.found = [];
    select(chart.selected);
    return;
  }

  chart.found = tree.search(text);
  showMembers("Matches", chart.found);
  chart.update();
}

// setClusters cuts the tree into as nearly that many clusters as it can. An empty box gives NaN.
function setClusters(wanted) {
  const k = Number.isNaN(wanted) ? 1 : clamp(Math.round(wanted), 1, tree.maxClusters);
  byId("k-number").value = k;

  const slider = byId("k");
  const sliderEnd = Math.max(Number(slider.max), k, SHORTEST_SLIDER);
  slider.max = Math.min(sliderEnd, tree.maxClusters);
  slider.value = k;

  chart.cut = new Cut(tree, k);
  const clusters = chart.cut.clusters;
  byId("clusters-title").textContent = `Clusters (${formatCount(clusters.length)}): size and link density`;
  clusterList.show(clusters);

  // The other list and the status line name clusters too.
  search();
}
