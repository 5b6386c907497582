
// Chart draws an icicle. A node's box ends at a level set by the logarithm of its
// larger child's size, not by its depth, so a caterpillar fits as well as a
// balanced tree. Boxes under a few pixels are not drawn.
class Chart {
  constructor(canvas, tree) {
    Object.assign(this, { canvas, tree, from: 0, span: Math.max(tree.names.length, 1), selected: 0, found: [], boxes: [] });
    this.dark = matchMedia("(prefers-color-scheme: dark)");
    this.dark.addEventListener("change", () => this.update());
    new ResizeObserver(() => this.update()).observe(canvas);
    this.lowest = Infinity;
    this.highest = 0;
    for (let x = 0; x < tree.size.length; x++) {
      const density = tree.density(x);
      if (density > 0) [this.lowest, this.highest] = [Math.min(this.lowest, density), Math.max(this.highest, density)];
    }
  }

  colour(cluster, strength = 0.7) {
    const lightness = this.dark.matches ? 17 + 27 * strength : 91 - 31 * strength;
    return `hsl(${cluster ? cluster.hue : 215} ${cluster ? 30 + 28 * strength : 8}% ${lightness}%)`;
  }

  strength(x) {
    const density = this.tree.density(x);
    if (this.tree.size[x] === 1) return 0.45;
    return density > 0 ? Math.log(density / this.lowest) / (Math.log(this.highest / this.lowest) || 1) : 0;
  }

  show(from, span) {
    const n = Math.max(this.tree.names.length, 1);
    this.span = Math.min(Math.max(span, Math.min(n, 4)), n);
    this.from = Math.min(Math.max(from - (this.span - span) / 2, 0), n - this.span);
    this.update();
  }

  zoomTo(x) {
    const size = this.tree.size[x], span = Math.max(size, 24);
    this.show(this.tree.start[x] - (span - size) / 2, span);
  }

  // reveal moves the view no more than is needed to see a node.
  reveal(x) {
    const start = this.tree.start[x], size = this.tree.size[x];
    if (size > this.span || size < this.span / 100) {
      const span = size > this.span ? size : 20 * size;
      this.show(start - (span - size) / 2, span);
    } else {
      this.show(Math.min(Math.max(this.from, start + size - this.span), start), this.span);
    }
  }

  scale(factor, pixel) {
    const share = pixel / this.canvas.clientWidth, span = Math.max(this.span * factor, Math.min(this.span, 4));
    this.show(this.from + share * (this.span - span), span);
  }

  nodeAt(px, py) {
    return this.boxes.findLast((b) => px >= b.left && px < b.right && py >= b.top)?.node ?? -1;
  }

  update() {
    this.frame ||= requestAnimationFrame(() => {
      this.frame = 0;
      this.draw();
    });
  }

  // layOut lists the boxes that are large enough to see, parents first.
  layOut(width, height) {
    const { tree, from, span } = this, unit = width / span, crown = 22;
    const floor = height - (unit >= 11 ? Math.min(150, height / 3) : 14);
    const level = (size) => crown + (floor - crown) * Math.max(0, 1 - Math.log(size) / Math.log(Math.max(span, 2)));
    const boxes = [], stack = tree.size.length ? [0, 0, -99] : [];
    while (stack.length) {
      let drawn = stack.pop();
      const top = stack.pop(), node = stack.pop();
      const left = (tree.start[node] - from) * unit, right = left + tree.size[node] * unit;
      if (right <= 0 || left >= width || right - left < 2) continue;
      const bottom = tree.size[node] === 1 ? height : level(tree.size[tree.larger(node)]);
      const chain = node > 0 && tree.larger(tree.parent[node]) === node;
      if (!chain || top - drawn >= 5 || bottom - top >= 5) {
        boxes.push({ node, left: Math.max(left, 0), right: Math.min(right, width), top, bottom });
        drawn = top;
      }
      if (tree.size[node] > 1) stack.push(node + 1, bottom, drawn, tree.second(node), bottom, drawn);
    }
    return { boxes, unit, floor };
  }

  draw() {
    const { canvas, tree } = this, width = canvas.clientWidth, height = canvas.clientHeight, ratio = devicePixelRatio;
    [canvas.width, canvas.height] = [width * ratio, height * ratio];
    const pen = canvas.getContext("2d"), theme = getComputedStyle(canvas);
    const [paper, ink] = ["--paper", "--ink"].map((name) => theme.getPropertyValue(name));
    pen.scale(ratio, ratio);
    pen.font = "12px system-ui, sans-serif";
    pen.textBaseline = "middle";
    const { boxes, unit, floor } = this.layOut(width, height);
    this.boxes = boxes;
    for (const b of boxes) { // each box runs to the foot, and its children paint over it
      const start = tree.start[b.node], end = start + tree.size[b.node] - 1, cluster = this.cut.at[start];
      const whole = this.cut.runEnd[start] >= end;
      pen.fillStyle = paper;
      pen.fillRect(b.left, b.top, b.right - b.left, height - b.top);
      pen.fillStyle = this.colour(whole ? cluster : null, whole ? this.strength(b.node) : 0.1);
      const gap = Math.min(1, (b.right - b.left) / 8);
      pen.fillRect(b.left, b.top + 1, b.right - b.left - gap, height - b.top);
    }
    pen.fillStyle = ink;
    for (const b of boxes) this.label(pen, b, floor, height);
    for (let px = 0; px < width && boxes.length; px++) { // the strip shows every cluster, however small its boxes
      pen.fillStyle = this.colour(this.cut.at[Math.min(Math.floor(this.from + (px + 0.5) / unit), tree.names.length - 1)], 1);
      pen.fillRect(px, height - 8, 1, 8);
    }
    pen.fillStyle = pen.strokeStyle = ink;
    for (const px of new Set(this.found.map((position) => Math.floor((position + 0.5 - this.from) * unit)))) {
      if (px >= 0 && px < width) pen.fillRect(px - 1, height - 14, 3, 14);
    }
    if (this.selected > 0) {
      const left = (tree.start[this.selected] - this.from) * unit, top = boxes.find((b) => b.node === this.selected)?.top ?? 1;
      pen.lineWidth = 2;
      pen.strokeRect(left + 1, top + 1, Math.max(tree.size[this.selected] * unit - 2, 1), height - top - 2);
    }
  }

  label(pen, box, floor, height) {
    const { tree } = this, width = box.right - box.left, middle = (box.left + box.right) / 2;
    if (tree.size[box.node] > 1) {
      pen.textAlign = "center";
      if (width > 48 && box.bottom - box.top >= 16) pen.fillText(tree.size[box.node].toLocaleString("en"), middle, box.top + 10);
    } else if (width >= 11) {
      let text = tree.names[tree.start[box.node]].slice(0, 60);
      while (text.length > 2 && pen.measureText(text).width > height - floor - 22) text = text.slice(0, -2) + "…";
      pen.save();
      pen.translate(middle, height - 18);
      pen.rotate(-Math.PI / 2);
      pen.textAlign = "left";
      pen.fillText(text, 0, 0);
      pen.restore();
    }
  }
}
