// The large scripts that the first screen does without. See components/http/lean_dash.py.
(() => {
  const load = (name) =>
    new Promise((onload, reject) => {
      const { src } = document.getElementById(`late-${name}`);
      const onerror = () => reject(new Error(`${name} did not load.`));
      document.body.append(Object.assign(document.createElement("script"), { src, onload, onerror }));
    });

  // Plotly starts while the user chooses a file or waits for a run, not when a figure is due.
  // Dash waits for a promise in its place, and loads its own copy if there is none.
  const wanted = new Promise((resolve) => {
    if (new URLSearchParams(location.search).has("run")) resolve();
    else addEventListener("firstvisit", resolve, { once: true });
  });
  window.Plotly = wanted.then(() => load("plotly"));
  window.Plotly.catch(() => delete window.Plotly);

  // AG Grid loads with the first table. Dash keeps this stand-in, or it would mount that one twice.
  const { createElement, lazy, Suspense } = window.React;
  const Grid = lazy(async () => {
    await load("dash_ag_grid");
    const library = window.dash_ag_grid;
    window.dash_ag_grid = { ...library, AgGrid };
    return { default: library.AgGrid };
  });
  function AgGrid(props) {
    const fallback = createElement("div", { style: props.style });
    return createElement(Suspense, { fallback }, createElement(Grid, props));
  }
  AgGrid.dashRenderType = true;
  window.dash_ag_grid = { AgGrid };
})();
