// The chart, on a canvas. It is an icicle: the root is a box across the top,
// and under each box are those of its children, as wide as they have leaves.

// Heights, in CSS pixels.
const ROOT_HEIGHT = 22; // of a box that fills the view
const NAMES_HEIGHT = 150; // the most that the leaves' names get
const FOOT_HEIGHT = 14; // what the leaves get when they are too narrow for names; the marks of matches fill it
const STRIP_HEIGHT = 8; // of the strip of clusters at the foot
const NAME_LIFT = 18; // from the foot to where a name starts
const NAME_MARGINS = 22; // that lift, and some room above the name

// What is smaller than this, in CSS pixels, is left out.
const NARROWEST_BOX = 2;
const THINNEST_STEP = 5; // in a chain of larger children
const NARROWEST_NAMED_LEAF = 11;
const NARROWEST_COUNTED_BOX = 48;
const THINNEST_COUNTED_BOX = 16;

// A name is cut to so many characters before it is measured. No more could fit.
const LONGEST_NAME = 60;

// Spans of the view, in leaves.
const SMALLEST_SPAN = 4;
const SMALLEST_ZOOM = 24; // zooming to a node keeps some of its surroundings

// reveal zooms in on a node that has less than 1/100 of the view, until it has 1/20.
const TOO_FAR_OUT = 100;
const NEAR_ENOUGH = 20;

// A colour's strength runs from 0, which is near the background, to 1.
const LEAF_STRENGTH = 0.45;
const MIXED_STRENGTH = 0.1; // for a box that spans clusters
const FULL_STRENGTH = 1;

// Chart draws an icicle. A node's box ends at a level set by the logarithm of its
// larger child's size, not by its depth, so a caterpillar fits as well as a
// balanced tree. Boxes under a few pixels are not drawn.
class Chart {
  constructor(canvas, tree) {
    this.canvas = canvas;
    this.tree = tree;
    this.densities = densityRange(tree);

    // The view shows span positions, starting at from. Neither need be whole.
    this.fullSpan = Math.max(tree.leaves, 1);
    this.from = 0;
    this.span = this.fullSpan;

    // The page sets these, and then calls update.
    this.cut = null;
    this.selected = ROOT;
    this.found = []; // the positions that match the search

    this.boxes = []; // as last drawn
    this.isDrawPending = false;

    this.dark = matchMedia("(prefers-color-scheme: dark)");
    this.dark.addEventListener("change", () => this.update());
    new ResizeObserver(() => this.update()).observe(canvas);
  }

  // show sets the view, as nearly as the tree allows. A span that must change keeps its middle.
  show(from, span) {
    this.span = clamp(span, SMALLEST_SPAN, this.fullSpan);
    this.from = clamp(from - (this.span - span) / 2, 0, this.fullSpan - this.span);
    this.update();
  }

  centreOn(node, span) {
    const margin = (span - this.tree.size[node]) / 2;
    this.show(this.tree.start[node] - margin, span);
  }

  zoomTo(node) {
    this.centreOn(node, Math.max(this.tree.size[node], SMALLEST_ZOOM));
  }

  // reveal moves the view no more than is needed to see a node.
  reveal(node) {
    const size = this.tree.size[node];
    if (size > this.span) {
      this.centreOn(node, size);
    } else if (size < this.span / TOO_FAR_OUT) {
      this.centreOn(node, NEAR_ENOUGH * size);
    } else {
      const from = clamp(this.from, this.tree.end(node) - this.span, this.tree.start[node]);
      this.show(from, this.span);
    }
  }

  // scale multiplies the span by a factor, and keeps in place what is at x.
  scale(factor, x) {
    const smallest = Math.min(this.span, SMALLEST_SPAN);
    const span = Math.max(this.span * factor, smallest);

    const shareOnTheLeft = x / this.canvas.clientWidth;
    this.show(this.from + shareOnTheLeft * (this.span - span), span);
  }

  // nodeAt returns the node whose box is uppermost at a point, or NO_NODE.
  nodeAt(x, y) {
    const box = this.boxes.findLast((box) => x >= box.left && x < box.right && y >= box.top);
    return box ? box.node : NO_NODE;
  }

  // colour returns a cluster's colour, or a grey for null.
  colour(cluster, strength) {
    const lightness = this.dark.matches ? 17 + 27 * strength : 91 - 31 * strength;
    if (!cluster) return `hsl(215 8% ${lightness}%)`;

    const saturation = 30 + 28 * strength;
    return `hsl(${cluster.hue} ${saturation}% ${lightness}%)`;
  }

  // strength places a node's density, on a logarithmic scale, between the tree's lowest and highest.
  strength(node) {
    if (this.tree.isLeaf(node)) return LEAF_STRENGTH;

    const { lowest, highest } = this.densities;
    const density = this.tree.density(node);
    if (density <= 0 || lowest === highest) return 0;

    return Math.log(density / lowest) / Math.log(highest / lowest);
  }

  // update draws the chart at the next frame, once however often it is called.
  update() {
    if (this.isDrawPending) return;

    this.isDrawPending = true;
    requestAnimationFrame(() => {
      this.isDrawPending = false;
      this.draw();
    });
  }

  draw() {
    const frame = this.newFrame();
    this.boxes = this.layOut(frame);

    this.drawBoxes(frame);
    this.drawLabels(frame);
    this.drawStrip(frame);
    this.drawMatches(frame);
    this.drawSelection(frame);
  }

  // newFrame clears the canvas, and returns the pen, the sizes and the colours of one drawing.
  newFrame() {
    const width = this.canvas.clientWidth;
    const height = this.canvas.clientHeight;
    this.canvas.width = width * devicePixelRatio;
    this.canvas.height = height * devicePixelRatio;

    const pen = this.canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.font = "12px system-ui, sans-serif";
    pen.textBaseline = "middle";

    const leafWidth = width / this.span;
    const showsNames = leafWidth >= NARROWEST_NAMED_LEAF;
    const leafHeight = showsNames ? Math.min(NAMES_HEIGHT, height / 3) : FOOT_HEIGHT;

    const theme = getComputedStyle(this.canvas);
    return {
      pen,
      width,
      height,
      leafWidth,
      floor: height - leafHeight, // where the lowest inner boxes end
      paper: theme.getPropertyValue("--paper"),
      ink: theme.getPropertyValue("--ink"),
    };
  }

  // xOf returns where a position is on the canvas.
  xOf(frame, position) {
    return (position - this.from) * frame.leafWidth;
  }

  // bottomOf returns where a node's box ends, and its children's begin.
  bottomOf(frame, node) {
    if (this.tree.isLeaf(node)) return frame.height;

    const size = this.tree.size[this.tree.largerChild(node)];
    const depth = Math.max(0, 1 - Math.log(size) / Math.log(Math.max(this.span, 2)));
    return ROOT_HEIGHT + (frame.floor - ROOT_HEIGHT) * depth;
  }

  // layOut lists the boxes that are large enough to see, parents first.
  layOut(frame) {
    const tree = this.tree;
    const boxes = [];

    // topAbove is the top of the nearest ancestor that has a box.
    const pending = tree.isEmpty ? [] : [{ node: ROOT, top: 0, topAbove: 0 }];
    while (pending.length > 0) {
      const { node, top, topAbove } = pending.pop();

      const left = this.xOf(frame, tree.start[node]);
      const right = left + tree.size[node] * frame.leafWidth;
      const isInView = right > 0 && left < frame.width;
      if (!isInView || right - left < NARROWEST_BOX) continue;

      // A caterpillar is one long chain of larger children, which gets a box only every few pixels.
      const bottom = this.bottomOf(frame, node);
      const isInChain = node !== ROOT && tree.largerChild(tree.parent[node]) === node;
      const hasBox = !isInChain || top - topAbove >= THINNEST_STEP || bottom - top >= THINNEST_STEP;
      if (hasBox) {
        boxes.push({ node, left: Math.max(left, 0), right: Math.min(right, frame.width), top, bottom });
      }

      if (!tree.isLeaf(node)) {
        const topAboveChildren = hasBox ? top : topAbove;
        pending.push({ node: tree.firstChild(node), top: bottom, topAbove: topAboveChildren });
        pending.push({ node: tree.secondChild(node), top: bottom, topAbove: topAboveChildren });
      }
    }
    return boxes;
  }

  // drawBoxes runs each box down to the foot, and its children paint over it.
  drawBoxes(frame) {
    const pen = frame.pen;
    for (const box of this.boxes) {
      const width = box.right - box.left;
      const height = frame.height - box.top;

      // The paper shows through as a line above the box, and a gap to its right.
      pen.fillStyle = frame.paper;
      pen.fillRect(box.left, box.top, width, height);
      const gap = Math.min(1, width / 8);

      const cluster = this.cut.clusterOf(box.node);
      const strength = cluster ? this.strength(box.node) : MIXED_STRENGTH;
      pen.fillStyle = this.colour(cluster, strength);
      pen.fillRect(box.left, box.top + 1, width - gap, height);
    }
  }

  drawLabels(frame) {
    frame.pen.fillStyle = frame.ink;
    for (const box of this.boxes) {
      if (this.tree.isLeaf(box.node)) {
        this.drawName(frame, box);
      } else {
        this.drawCount(frame, box);
      }
    }
  }

  // drawCount writes the number of leaves at the top of a box, if it fits.
  drawCount(frame, box) {
    const fits = box.right - box.left > NARROWEST_COUNTED_BOX && box.bottom - box.top >= THINNEST_COUNTED_BOX;
    if (!fits) return;

    frame.pen.textAlign = "center";
    frame.pen.fillText(formatCount(this.tree.size[box.node]), (box.left + box.right) / 2, box.top + 10);
  }

  // drawName writes a leaf's name upwards from the foot, if it fits.
  drawName(frame, box) {
    if (box.right - box.left < NARROWEST_NAMED_LEAF) return;

    const pen = frame.pen;
    const name = this.tree.names[this.tree.start[box.node]];
    const text = shorten(pen, name, frame.height - frame.floor - NAME_MARGINS);

    pen.save();
    pen.translate((box.left + box.right) / 2, frame.height - NAME_LIFT);
    pen.rotate(-Math.PI / 2);
    pen.textAlign = "left";
    pen.fillText(text, 0, 0);
    pen.restore();
  }

  // drawStrip shows every cluster at the foot, however small its boxes.
  drawStrip(frame) {
    if (this.boxes.length === 0) return;

    for (let x = 0; x < frame.width; x++) {
      const position = Math.floor(this.from + (x + 0.5) / frame.leafWidth);
      const cluster = this.cut.at[Math.min(position, this.tree.leaves - 1)];
      frame.pen.fillStyle = this.colour(cluster, FULL_STRENGTH);
      frame.pen.fillRect(x, frame.height - STRIP_HEIGHT, 1, STRIP_HEIGHT);
    }
  }

  // drawMatches marks the matches of the search at the foot, once for all that share a pixel.
  drawMatches(frame) {
    const middles = this.found.map((position) => Math.floor(this.xOf(frame, position + 0.5)));

    frame.pen.fillStyle = frame.ink;
    for (const x of new Set(middles)) {
      if (x >= 0 && x < frame.width) {
        frame.pen.fillRect(x - 1, frame.height - FOOT_HEIGHT, 3, FOOT_HEIGHT);
      }
    }
  }

  // drawSelection outlines the selected node, from near the chart's top if it has no box.
  drawSelection(frame) {
    if (this.selected === ROOT) return;

    const box = this.boxes.find((box) => box.node === this.selected);
    const top = box ? box.top : 1;
    const left = this.xOf(frame, this.tree.start[this.selected]);
    const width = this.tree.size[this.selected] * frame.leafWidth;

    // A stroke straddles its path, so the path lies a pixel inside.
    frame.pen.strokeStyle = frame.ink;
    frame.pen.lineWidth = 2;
    frame.pen.strokeRect(left + 1, top + 1, Math.max(width - 2, 1), frame.height - top - 2);
  }
}

// densityRange returns the lowest and the highest of the nodes' densities above zero.
function densityRange(tree) {
  let lowest = Infinity;
  let highest = 0;
  for (let node = ROOT; node < tree.nodes; node++) {
    const density = tree.density(node);
    if (density > 0) {
      lowest = Math.min(lowest, density);
      highest = Math.max(highest, density);
    }
  }
  return { lowest, highest };
}

// shorten cuts a name until it fits a width, and ends it with an ellipsis if it had to.
function shorten(pen, name, width) {
  let text = name.slice(0, LONGEST_NAME);
  while (text.length > 2 && pen.measureText(text).width > width) {
    text = text.slice(0, -2) + "…";
  }
  return text;
}
