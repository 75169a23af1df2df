// Plotly takes a second to start. Dash would spend it when the first figure is due, and this does
// while the user chooses a file or waits for a run. Dash waits for a promise in Plotly's place.
window.Plotly = new Promise((resolve, reject) => {
  const load = () => {
    const script = Object.assign(document.createElement("script"), { src: "scripts/plotly.js" });
    script.onload = resolve;
    script.onerror = () => {
      delete window.Plotly;
      reject(new Error("Plotly did not load."));
    };
    document.body.append(script);
  };
  if (new URLSearchParams(location.search).has("run")) load();
  else addEventListener("firstvisit", load, { once: true });
});
