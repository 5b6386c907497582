
const byId = (id) => document.getElementById(id);
const tree = new Tree(JSON.parse(byId("data").textContent));
const canvas = byId("chart"), chart = new Chart(canvas, tree);
const count = (n) => n.toLocaleString("en");
const density = (value, rough) => (rough || !tree.exact ? "≈" : "") + Number(value.toPrecision(3));

// Names reach the page only through textContent and the canvas, so they stay text.
function element(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

// fill lists items as buttons, a page at a time.
function fill(list, items, describe, choose, from = 0) {
  if (from === 0) list.replaceChildren();
  const page = 200;
  for (const item of items.slice(from, from + page)) {
    const [cluster, name, detail] = describe(item), button = element("button", ""), swatch = element("span", "", "swatch");
    swatch.style.background = chart.colour(cluster, 1);
    button.append(swatch, element("span", name, "name"), element("span", detail, "detail"));
    button.addEventListener("click", () => {
      list.querySelector("[aria-current]")?.removeAttribute("aria-current");
      button.setAttribute("aria-current", "true");
      choose(item);
    });
    list.append(button);
  }
  if (from + page >= items.length) return;
  const more = element("button", `Show more of ${count(items.length - from - page)}…`, "detail");
  more.addEventListener("click", () => {
    more.remove();
    fill(list, items, describe, choose, from + page);
    list.children[from + page].focus();
  });
  list.append(more);
}

function describeNode(x) {
  if (x < 0 || !tree.size.length) return tree.size.length ? "" : "The stream had no vertices.";
  const start = tree.start[x];
  if (tree.size[x] === 1) return `${tree.names[start]}  ·  cluster ${chart.cut.at[start].id}`;
  return `${count(tree.size[x])} vertices  ·  link density ${density(tree.density(x))}  ·  ${tree.names.slice(start, start + Math.min(tree.size[x], 6)).join(", ")}${tree.size[x] > 6 ? ", …" : ""}`;
}

function showMembers(title, positions) {
  byId("members-title").textContent = title;
  fill(byId("members"), positions, (p) => [chart.cut.at[p], tree.names[p], `cluster ${chart.cut.at[p].id}`], (p) => {
    mark(tree.leaf[p]);
    chart.zoomTo(tree.leaf[p]);
  });
}

function mark(x) {
  chart.selected = x;
  byId("status").textContent = describeNode(x);
  chart.update();
}

function select(x) {
  mark(x);
  const size = tree.size[x] ?? 0;
  showMembers(`Members (${count(size)})`, Int32Array.from({ length: size }, (_, i) => tree.start[x] + i));
}

function setClusters(wanted) {
  const k = Math.min(Math.max(Math.round(wanted) || 1, 1), tree.cuts.length + 1);
  byId("k-number").value = k;
  byId("k").max = Math.min(Math.max(byId("k").max, k, 100), tree.cuts.length + 1);
  byId("k").value = k;
  const cut = (chart.cut = tree.cut(k));
  cut.runEnd = new Int32Array(cut.at.length); // the last position of each run of one cluster
  for (let p = cut.at.length - 1; p >= 0; p--) cut.runEnd[p] = cut.at[p] === cut.at[p + 1] ? cut.runEnd[p + 1] : p;
  byId("clusters-title").textContent = `Clusters (${count(cut.clusters.length)}): size and link density`;
  fill(byId("clusters"), cut.clusters, (c) => [c, `${c.id}: ${c.members.slice(0, 8).map((p) => tree.names[p]).join(", ")}`, `${count(c.size)}  ·  ${density(perPair(c.weight, c.size), c.rough)}`], (c) => {
    mark(c.top);
    chart.show(c.members[0], c.members.at(-1) + 1 - c.members[0]);
    showMembers(`Members of cluster ${c.id} (${count(c.size)})`, c.members);
  });
  search();
}

function search() {
  const text = byId("search").value;
  chart.found = text ? tree.search(text) : [];
  if (!text) return select(chart.selected);
  showMembers(`Matches (${count(chart.found.length)})`, chart.found);
  chart.update();
}

function reset() {
  select(0);
  chart.show(0, tree.names.length);
}

function step(key) {
  const x = chart.selected, parent = tree.parent[x];
  if (key === "ArrowUp") return Math.max(parent, 0);
  if (key === "ArrowDown") return tree.size[x] > 1 ? tree.larger(x) : x;
  const beside = key === "ArrowLeft" ? tree.start[x] - 1 : tree.start[x] + tree.size[x];
  if (beside < 0 || beside >= tree.names.length) return x;
  // The largest subtree that touches this one on that side.
  let y = tree.leaf[beside];
  const holds = (a) => tree.start[a] <= tree.start[x] && tree.start[x] < tree.start[a] + tree.size[a];
  while (!holds(tree.parent[y])) y = tree.parent[y];
  return y;
}

canvas.addEventListener("keydown", (event) => {
  if (!tree.size.length || event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key.startsWith("Arrow")) {
    select(step(event.key));
    chart.reveal(chart.selected);
  } else if (event.key === "Enter" || event.key === " ") chart.zoomTo(chart.selected);
  else if ("+=-".includes(event.key)) chart.scale(event.key === "-" ? 2 : 0.5, canvas.clientWidth / 2);
  else if (event.key === "Escape" || event.key === "Home") reset();
  else return;
  event.preventDefault();
});

let drag = null;
canvas.addEventListener("pointerdown", (event) => {
  drag = { x: event.clientX, from: chart.from, moved: false };
  canvas.setPointerCapture(event.pointerId);
});
canvas.addEventListener("pointermove", (event) => {
  if (drag && (drag.moved ||= Math.abs(event.clientX - drag.x) > 4)) {
    chart.show(drag.from - (event.clientX - drag.x) / canvas.clientWidth * chart.span, chart.span);
  } else if (!drag) byId("status").textContent = describeNode(chart.nodeAt(event.offsetX, event.offsetY));
});
canvas.addEventListener("pointerup", (event) => {
  let x = drag && !drag.moved ? chart.nodeAt(event.offsetX, event.offsetY) : -1;
  drag = null;
  if (x < 0) return;
  while (x > 0 && tree.size[x] >= chart.span && tree.size[x] < 2 * chart.span) x = tree.parent[x]; // the top box zooms out
  select(x);
  chart.zoomTo(x);
});
canvas.addEventListener("pointercancel", () => { drag = null; });
canvas.addEventListener("pointerleave", () => mark(chart.selected));
canvas.addEventListener("wheel", (event) => {
  event.preventDefault();
  chart.scale(Math.exp(event.deltaY * (event.deltaMode ? 0.05 : 0.002)), event.offsetX);
}, { passive: false });

document.addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.target === byId("search")) return;
  event.preventDefault();
  byId("search").focus();
});
byId("search").addEventListener("input", search);
byId("search").addEventListener("keydown", (event) => {
  if (event.key === "Enter") byId("members").querySelector("button")?.click();
});
byId("k").addEventListener("input", (event) => setClusters(event.target.valueAsNumber));
byId("k-number").addEventListener("change", (event) => setClusters(event.target.valueAsNumber));
byId("reset").addEventListener("click", reset);
byId("download").addEventListener("click", () => {
  const href = URL.createObjectURL(new Blob([tree.csv(chart.cut)], { type: "text/csv" }));
  Object.assign(element("a", ""), { href, download: `clusters-${chart.cut.clusters.length}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
});
chart.dark.addEventListener("change", () => setClusters(byId("k-number").valueAsNumber));

for (const [label, value] of tree.figures) {
  const figure = element("div", "");
  figure.append(element("dt", label), element("dd", value));
  byId("figures").append(figure);
}
byId("k-number").max = tree.cuts.length + 1;
setClusters(Math.min(10, Math.sqrt(tree.names.length)));
