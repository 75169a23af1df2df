// Shows the selected folders in the list and the figures. Plotly takes long to draw a figure again,
// so this marks the parts that it has drawn, and explorer.css dims or stresses them.
(() => {
  const plots = document.getElementsByClassName("js-plotly-plot");
  const rows = document.getElementsByClassName("folder-row");
  const heatmap = () => document.querySelector("#heatmap .js-plotly-plot");

  function parsed(key) {
    const [axis, start, stop] = key.split("-");
    return { key, axis, start: Number(start), stop: Number(stop) };
  }
  const overlap = (one, other) => one.start < other.stop && other.start < one.stop;

  // As View.selected and View.versus: an address may name what is no branch of the tree.
  function selected(plot) {
    const traces = [heatmap(), plot].flatMap((each) => each?.data ?? []);
    const isBranch = (key) =>
      [...rows].some((row) => row.dataset.folder === key) ||
      traces.some(({ meta, customdata }) => meta?.folder === key || customdata?.includes?.(key));
    const view = window.treeorg.current();
    const [first, second] = [view.folder, view.with].map((key) => key && isBranch(key) && parsed(key));
    const arePair = [first, second].every((each) => each?.axis === "samples") && !overlap(first, second);
    return arePair ? [first, second] : first ? [first] : [];
  }

  function mark(node, name, value) {
    if (!value) node.removeAttribute(name);
    else if (node.getAttribute(name) !== value) node.setAttribute(name, value);
  }

  // Each node with the folder that it stands for. See `part_of` in components/figures/base.py.
  function* parts(plot) {
    for (const node of plot.querySelectorAll(".cartesianlayer .trace")) {
      const { meta, type } = node.__data__[0].trace;
      yield [node, meta?.folder, meta?.part];
      if (type !== "bar" || !Array.isArray(meta)) continue;
      for (const [at, bar] of node.querySelectorAll(".point").entries()) yield [bar, meta[at], "bar"];
    }
    const others = { shapes: ".shapelayer [data-index]", annotations: ".annotation" };
    for (const [kind, selector] of Object.entries(others)) {
      for (const node of plot.querySelectorAll(selector)) {
        const isOuter = !node.parentNode.dataset.index;
        yield [node, isOuter && plot.layout[kind]?.[node.dataset.index]?.name, kind];
      }
    }
  }

  function emphasise(plot) {
    if (!plot._fullLayout?._size) return;
    const chosen = selected(plot);
    for (const [node, key, part] of parts(plot)) {
      const folder = key && parsed(key);
      const isAside = folder && folder.axis === chosen[0]?.axis && !chosen.some((each) => overlap(each, folder));
      const emphasis = isAside ? "aside" : chosen.some((each) => each.key === key) && "chosen";
      mark(node, "data-emphasis", emphasis && `${emphasis} ${part}`);
    }
    if (plot === heatmap()) spotlight(plot, chosen);
  }

  const light = Object.assign(document.createElement("div"), { id: "spotlight" });
  let lit = null;

  // A veil over the other cells and tracks, and an outline around each selected folder's.
  function spotlight(plot, chosen) {
    const axis = chosen[0]?.axis;
    if (!plot.data.some(({ name }) => name === `${axis}-targets`)) return light.remove();
    const { xaxis, yaxis, _size: paper } = plot._fullLayout;
    const across = axis === "samples";
    const height = across ? paper.t + paper.h - yaxis._offset : yaxis._length;
    const box = { left: xaxis._offset, top: yaxis._offset, width: xaxis._length, height };
    const [low, high] = across ? xaxis.range : [...yaxis.range].reverse();
    const percent = (at) => Math.max(-1, Math.min(101, (100 * (at - low)) / (high - low)));
    const band = (className, start, stop, color) => ({
      className,
      color,
      [across ? "left" : "top"]: `${percent(start)}%`,
      [across ? "right" : "bottom"]: `${100 - percent(stop)}%`,
    });
    const inOrder = [...chosen].sort((one, other) => one.start - other.start);
    const colour = (key) => plot.data.find(({ meta }) => meta?.folder === key)?.line.color;
    const bands = [
      ...[{ stop: low }, ...inOrder].map(({ stop }, at) => band("veil", stop, inOrder[at]?.start ?? high)),
      ...inOrder.map(({ key, start, stop }) => band("outline", start, stop, colour(key))),
    ];
    // Above the shapes, and below the labels that follow the pointer.
    const shapes = plot.querySelectorAll(".main-svg")[1];
    const wanted = JSON.stringify([box, bands]);
    if (wanted === lit && shapes.nextSibling === light) return;
    lit = wanted;
    light.className = axis;
    for (const [side, pixels] of Object.entries(box)) light.style[side] = `${pixels}px`;
    light.replaceChildren(
      ...bands.map(({ className, ...style }) => {
        const node = Object.assign(document.createElement("div"), { className });
        Object.assign(node.style, style);
        return node;
      }),
    );
    shapes.after(light);
  }

  function pressRows() {
    const keys = selected().map(({ key }) => key);
    for (const row of rows) mark(row, "aria-pressed", String(keys.includes(row.dataset.folder)));
  }

  const followed = new WeakSet();
  new MutationObserver((changes) => {
    const touched = (part) => part && changes.some(({ target }) => part.contains(target));
    if ([document.getElementById("folder-tree"), heatmap()].some(touched)) pressRows();
    for (const plot of [...plots].filter(touched)) {
      emphasise(plot);
      if (followed.has(plot) || !plot.on) continue;
      followed.add(plot);
      for (const event of ["plotly_afterplot", "plotly_relayouting"]) plot.on(event, () => emphasise(plot));
    }
  }).observe(document.documentElement, { childList: true, subtree: true, attributeFilter: ["data-folder"] });

  addEventListener("folderselect", () => {
    pressRows();
    for (const plot of plots) emphasise(plot);
  });
})();
