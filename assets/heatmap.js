// Tells the server what part of the heatmap is in view, and looks up the cell under the pointer.
(() => {
  const plot = () => document.querySelector("#heatmap .js-plotly-plot");
  // The blank figure that waits for the first answer has no arrangement.
  const drawn = () => (plot()?._fullLayout?.uirevision ? plot()._fullLayout : null);
  let reported = null;

  // The heatmap's size and zoom, unless the server has been told them.
  function newViewport() {
    const box = document.getElementById("heatmap-box");
    if (!box?.clientWidth) return null;
    const viewport = {
      width: box.clientWidth,
      height: box.clientHeight,
      samples: drawn()?.xaxis.range.slice(),
      features: drawn()?.yaxis.range.slice(),
      arrangement: drawn()?.uirevision,
    };
    if (reported?.box === box && same(reported.viewport, viewport)) return null;
    if (reported?.box !== box) {
      sizeWatcher.disconnect();
      sizeWatcher.observe(box);
    }
    reported = { box, viewport };
    return viewport;
  }

  function report() {
    const data = newViewport();
    if (data) window.treeorg.set("viewport", { data });
  }

  // What an export must know of the view, beyond the address.
  window.treeorg.screen = () => ({
    zoom: {
      samples: drawn()?.xaxis.range,
      features: drawn()?.yaxis.range,
      arrangement: drawn()?.uirevision,
    },
    marks: window.dash_component_api.getLayout("marks")?.props.data,
  });

  // Whether the figure has this view's folders, and the view selects no other branch.
  window.treeorg.selectsOpenFolders = (view) => {
    const { cut, open } = drawn()?.meta ?? {};
    if (!cut || Object.entries(cut).some(([key, value]) => (view[key] ?? "") !== value)) return false;
    return [view.folder, view.with].every((key) => !key || open.includes(key));
  };

  function same(before, now) {
    const whole = (axis) => drawn() && [axis.minallowed, axis.maxallowed];
    const x = before.samples ?? whole(drawn()?.xaxis);
    const y = before.features ?? whole(drawn()?.yaxis)?.reverse();
    const { width, height, samples, features } = now;
    return `${[before.width, before.height, x, y]}` === `${[width, height, samples, features]}`;
  }

  let resizing;
  const sizeWatcher = new ResizeObserver(() => {
    clearTimeout(resizing);
    resizing = setTimeout(report, 120);
  });

  function zoomTo({ samples, features }) {
    const ranges = {
      ...(samples && { "xaxis.range": [...samples] }),
      ...(features && { "yaxis.range": [...features].reverse() }),
    };
    if (drawn()) window.Plotly.relayout(plot(), ranges);
  }

  document.addEventListener("click", ({ target }) => {
    const key = target.closest("[data-zoom]")?.dataset.zoom;
    if (!key) return;
    const [axis, low, high] = key.split("-");
    if (bands(axis).length) zoomTo({ [axis]: [Number(low), Number(high)] });
  });

  // Plotly keeps the focus where it was, which would leave a name that was just typed unsaved.
  addEventListener(
    "pointerdown",
    ({ target }) => target.closest?.(".js-plotly-plot") && document.activeElement.blur(),
    true,
  );

  // The folders on an axis's bar. There are none where it is not in its tree's order.
  const bands = (axis) => plot()?.data?.find(({ name }) => name === `${axis}-folders`)?.meta ?? [];
  addEventListener(
    "pointerdown",
    (event) => {
      const axis = { xy3: "samples", x3y: "features" }[event.target.dataset?.subplot];
      if (!axis || event.button || !event.target.closest("#heatmap") || !drawn()) return;
      const box = event.target.getBoundingClientRect();
      const { xaxis, yaxis } = drawn();
      const at =
        axis === "samples" ? xaxis.p2l(event.clientX - box.left) : yaxis.p2l(event.clientY - box.top);
      const key = bands(axis).find((each) => at < Number(each.split("-")[2]));
      const asSecond = window.treeorg.hasModifier(event);
      if (key) window.treeorg.select(key, { asSecond, toggles: true });
    },
    true,
  );

  addEventListener("folderselect", ({ detail: { newFolder } }) => {
    const [axis, low, high] = (newFolder ?? "").split("-");
    const shown = drawn()?.[axis === "samples" ? "xaxis" : "yaxis"];
    if (newFolder && shown && bands(axis).length) {
      const hidden = high <= Math.min(...shown.range) || low >= Math.max(...shown.range);
      if (hidden) zoomTo({ [axis]: [0, shown.maxallowed] });
    }
  });

  // The browser draws one figure at a time, and the heatmap is the one being watched.
  const LONGEST_WAIT = 1500;
  let coming = null;

  function expectPaint() {
    if (coming) return coming.painted;
    const expected = (coming = {});
    expected.painted = new Promise((resolve) => {
      expected.end = () => {
        if (coming === expected) coming = null;
        resolve();
      };
    });
    setTimeout(expected.end, LONGEST_WAIT);
    return expected.painted;
  }
  Object.assign(window.treeorg, { expectPaint, firstPaint: () => drawn() || expectPaint() });

  // Dash hands a figure to Plotly some time later, and the first only once Plotly has started.
  function announcePaint(data, expected = coming) {
    if (!expected || expected !== coming) return;
    if (plot()?.data?.[0] === data[0]) setTimeout(expected.end, 30);
    else requestAnimationFrame(() => announcePaint(data, expected));
  }

  // The picture holds block means, so the exact cell is asked for: one request at a time.
  let wanted = null;
  let asking = false;

  function cellAt(event) {
    const layout = drawn();
    if (!layout || event.buttons || !event.target.matches?.("#heatmap .nsewdrag")) return null;
    const subplot = event.target.dataset.subplot;
    if (subplot !== "xy" && subplot !== "xy4") return null;
    const box = event.target.getBoundingClientRect();
    const position = (axis, pixel) =>
      Math.max(0, Math.min(axis.maxallowed - 1, Math.floor(axis.p2l(pixel))));
    const query = new URLSearchParams(location.search);
    query.set("sample", position(layout.xaxis, event.clientX - box.left));
    // Here it is a row, and in the address the gene that is plotted.
    query.delete("gene");
    if (subplot === "xy") query.set("gene", position(layout.yaxis, event.clientY - box.top));
    return `api/cell?${query}`;
  }

  async function lookUp() {
    if (asking || !wanted) return;
    const asked = wanted;
    asking = true;
    try {
      const { rows } = await (await fetch(asked)).json();
      if (wanted && rows) show(rows);
    } catch {
      hide();
    } finally {
      asking = false;
    }
    if (wanted !== asked) lookUp();
  }

  const tip = () => document.getElementById("cell-tip");
  const hide = () => void (tip().hidden = true);

  function show(rows) {
    const line = (tag, text) => Object.assign(document.createElement(tag), { textContent: text });
    tip().replaceChildren(...rows.flatMap(([name, text]) => [line("dt", name), line("dd", text)]));
    tip().hidden = false;
  }

  document.addEventListener("mousemove", (event) => {
    const [before, now] = [wanted, cellAt(event)];
    wanted = now;
    if (!now) return hide();
    const flip = (position, size) => (position > size * 0.7 ? "calc(-100% - 14px)" : "14px");
    Object.assign(tip().style, {
      left: `${event.clientX}px`,
      top: `${event.clientY}px`,
      translate: `${flip(event.clientX, innerWidth)} ${flip(event.clientY, innerHeight)}`,
    });
    if (now !== before) lookUp();
  });
  addEventListener("popstate", hide);
  addEventListener("scroll", hide, true);

  window.dash_clientside = {
    ...window.dash_clientside,
    heatmap: {
      report,
      measure() {
        reported = null;
        return newViewport() ?? window.dash_clientside.no_update;
      },
      async afterwards(cards) {
        await coming?.painted;
        return cards;
      },
      assemble(cells, surroundings) {
        if (!cells || !surroundings) return window.dash_clientside.no_update;
        const { data, layout } = structuredClone(surroundings);
        // The user may have zoomed on while this was on its way.
        for (const axis of drawn()?.uirevision === layout.uirevision ? ["xaxis", "yaxis"] : []) {
          layout[axis].range = drawn()[axis].range.slice();
        }
        data.unshift({ ...cells });
        announcePaint(data);
        return { data, layout };
      },
    },
  };
})();
