// The address bar holds the page's state: ids and view settings, never a sample's name.
// Opening a run, and each split or join of its folders, adds a history entry. Other changes of
// the view do not, so that Back undoes steps rather than every click.
(() => {
  const FOLDER_KEYS = ["k", "gk", "open", "gopen", "folder", "with"];
  // What no longer holds once a key changes.
  const OUTDATES = { by: ["class", "other", "called"], folder: ["with"] };
  const current = () => Object.fromEntries(new URLSearchParams(location.search));
  let refreshes = 0;
  let shown = current();
  const visit = () => {
    shown = current();
    return { ...shown, visit: String(performance.now()), refreshes: String(refreshes) };
  };

  // Dash throws for a component whose page has been left, or is still on its way.
  function isOnPage(id) {
    try {
      return Boolean(window.dash_component_api.getLayout(id));
    } catch {
      return false;
    }
  }
  const set = (id, props) => void (isOnPage(id) && window.dash_clientside.set_props(id, props));

  // Each store that follows some keys of the view, with the view that it was last given.
  const watchers = new Map();
  async function watch(store, keys, view, ofHeatmap) {
    watchers.set(store, { keys, last: view, ofHeatmap });
    if (!ofHeatmap) await window.treeorg.firstPaint();
    // A later view may have been given meanwhile, here or on another page.
    return watchers.get(store).last === view ? view : window.dash_clientside.no_update;
  }

  // "branches" stands for the selection, unless highlight.js can show it in the figures as they are.
  function differs(key, last, view) {
    if (key !== "branches") return view[key] !== last[key];
    const moved = ["folder", "with"].some((each) => differs(each, last, view));
    return moved && ![last, view].every(window.treeorg.selectsOpenFolders);
  }

  function announce() {
    const [before, view] = [shown, visit()];
    set("view", { data: view });
    for (const [store, watcher] of watchers) {
      if (![...watcher.keys, "refreshes"].some((key) => differs(key, watcher.last, view))) continue;
      watcher.last = view;
      if (watcher.ofHeatmap) window.treeorg.expectPaint();
      set(store, { data: view });
    }
    if (view.folder === before.folder && view.with === before.with) return;
    const newFolder = view.folder === before.folder ? undefined : view.folder;
    dispatchEvent(new CustomEvent("folderselect", { detail: { newFolder } }));
  }

  // A link back to a run finds it as it was left, but for what the link itself says.
  const lastViews = new Map();
  function go(query) {
    const left = current();
    if (left.run) lastViews.set(left.run, left);
    const wanted = Object.fromEntries(new URLSearchParams(query));
    const last = { ...lastViews.get(wanted.run) };
    // The user's genes follow them through the runs of a cohort, whose id begins each run's.
    if (wanted.run && wanted.run.split("-")[0] === left.run?.split("-")[0]) {
      for (const key of ["genes", "gtracks"]) {
        if (left[key]) last[key] = left[key];
        else delete last[key];
      }
    }
    if (wanted.k) delete last.open;
    if (wanted.folder) delete last.with;
    const search = String(new URLSearchParams({ ...last, ...wanted }));
    history.pushState(null, "", location.pathname + (search && `?${search}`));
    scrollTo(0, 0);
    set("route", { data: visit() });
  }

  function setView(changes, { evenIfSame = false, isStep = false } = {}) {
    const view = current();
    for (const [key, value] of Object.entries(changes)) {
      if (view[key] !== value) for (const old of OUTDATES[key] ?? []) delete view[old];
    }
    for (const [key, value] of Object.entries(changes)) {
      if (value === null || value === undefined || value === "") delete view[key];
      else view[key] = Array.isArray(value) ? JSON.stringify(value) : String(value);
    }
    if (!evenIfSame && JSON.stringify(view) === JSON.stringify(current())) return;
    history[isStep ? "pushState" : "replaceState"](null, "", `?${new URLSearchParams(view)}`);
    announce();
    if (changes.tab) set("view-tab", { value: changes.tab });
    if (changes.more) set("view-more", { value: changes.more });
  }

  // With a modifier, a second folder of samples is set beside the first.
  function select(key, { asSecond = false, toggles = false } = {}) {
    const { folder, with: second } = current();
    const bothSamples = [folder, key].every((each) => each?.startsWith("samples"));
    if (asSecond && bothSamples && key !== folder) {
      setView({ with: key === second ? null : key, by: null });
    } else {
      setView({ folder: toggles && key === folder ? null : key, with: null, by: null });
    }
  }
  const hasModifier = (event) => Boolean(event?.shiftKey || event?.ctrlKey || event?.metaKey);

  // Within a run, Back undoes a step of the folders and leaves the tab, labels and display alone.
  addEventListener("popstate", () => {
    const now = current();
    if (!now.run || now.run !== shown.run || !isOnPage("view")) return set("route", { data: visit() });
    const part = (view, ofFolders) =>
      Object.entries(view).filter(([key]) => FOLDER_KEYS.includes(key) === ofFolders);
    const search = new URLSearchParams([...part(shown, false), ...part(now, true)]);
    history.replaceState(null, "", `?${search}`);
    announce();
  });

  // A second press of "more" or "fewer" may come before the button has learnt of the first.
  function nudged(nudge) {
    const [key, by, most] = nudge?.split(" ") ?? [];
    const view = current();
    if (!Number(view[key]) || view[key.replace("k", "open")]) return {};
    return { [key]: Math.max(1, Math.min(most, Math.min(most, view[key]) + Number(by))) };
  }

  // When the selected folder is split, its first part is selected.
  function inherited(heir) {
    const [whole, part] = heir?.split(" ") ?? [];
    return whole && whole === current().folder ? { folder: part } : {};
  }

  document.addEventListener("click", (event) => {
    const within = (selector) => event.target.closest(selector);
    const link = within("a[href^='?']");
    if (link && !hasModifier(event)) {
      event.preventDefault();
      go(link.getAttribute("href"));
    }
    const { folder, view, step, nudge, heir } =
      within("[data-folder], [data-view], [data-step]")?.dataset ?? {};
    if (folder !== undefined) select(folder, { asSecond: hasModifier(event) });
    if (view) setView(JSON.parse(view));
    if (step) setView({ ...JSON.parse(step), ...nudged(nudge), ...inherited(heir) }, { isStep: true });
    if (within("[data-unmark]")) {
      set("marks", { data: [] });
      set("found", { children: "" });
    }
  });

  function notify(title, message) {
    const notice = { title, message, action: "show", color: "red", autoClose: false };
    set("notices", { sendNotifications: [notice] });
  }

  window.treeorg = { current, go, hasModifier, notify, select, set, watch };
  window.dash_clientside = {
    ...window.dash_clientside,
    address: {
      load() {
        dispatchEvent(new Event("firstvisit"));
        return visit();
      },
      refresh(request) {
        if (!request) return;
        refreshes += 1;
        setView(request.changes, { evenIfSame: true });
      },
      follow: (request) => void (request && go(request.to)),
      // A control with the id "view-k" sets "k" in the address.
      bind(value) {
        const control = window.dash_clientside.callback_context.triggered_id;
        if (control) setView({ [control.replace("view-", "")]: value });
      },
      clicked(click) {
        const key = click?.points[0].customdata;
        if (key) select(key, { toggles: true });
      },
      plot: (rows) => void (rows?.length && setView({ gene: rows[0].feature })),
    },
  };
})();
