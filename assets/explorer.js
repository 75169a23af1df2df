// What the explorer does without the server: its settings panel, its width, and keeping the focus.
(() => {
  const toggle = () => document.getElementById("settings-toggle");
  const showSettings = (open) => toggle()?.setAttribute("aria-expanded", String(open));
  const settingsAreOpen = () => toggle()?.getAttribute("aria-expanded") === "true";

  document.addEventListener("click", ({ target }) => {
    if (target.closest("#settings-toggle")) {
      showSettings(!settingsAreOpen());
      if (settingsAreOpen()) document.querySelector("#settings input:checked")?.focus();
    } else if (target.isConnected && !target.closest("#settings, [data-portal]")) {
      showSettings(false);
    }
    const widen = target.closest("#widen");
    widen?.setAttribute("aria-pressed", String(widen.getAttribute("aria-pressed") !== "true"));
  });

  document.addEventListener("keydown", ({ key }) => {
    if (key !== "Escape" || !settingsAreOpen()) return;
    showSettings(false);
    toggle().focus();
  });

  // A list that is drawn again would drop the keyboard's focus, so its buttons have lasting names.
  let focused = null;
  document.addEventListener("focusin", ({ target }) => void (focused = target.dataset?.focus));
  addEventListener("pointerdown", () => void (focused = null), true);
  new MutationObserver(() => {
    if (!focused || document.activeElement?.dataset.focus === focused) return;
    document.querySelector(`[data-focus="${focused}"]:enabled`)?.focus({ preventScroll: true });
  }).observe(document.documentElement, { childList: true, subtree: true });

  // Plotly follows the window's size, and not that of its panel.
  addEventListener("click", ({ target }) => {
    if (!target.closest?.("#widen")) return;
    requestAnimationFrame(() => dispatchEvent(new Event("resize")));
  });
})();
