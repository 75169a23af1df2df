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

  // A panel that is drawn again would drop the focus, or a click that has begun. Its controls have
  // lasting names, by which their successors are found.
  const NAMED = "[data-focus], #explorer :is(button[id], input[id])";
  function lasting(target) {
    const control = target.closest?.(NAMED);
    if (!control) return null;
    const { focus } = control.dataset;
    const selector = focus ? `[data-focus="${focus}"]` : `#${CSS.escape(control.id)}`;
    return { control, successor: () => document.querySelector(`${selector}:enabled`) };
  }

  let focused = null;
  let pressed = null;
  document.addEventListener("focusin", ({ target }) => void (focused = lasting(target)));
  new MutationObserver(() => {
    if (!focused || focused.control.isConnected || document.activeElement !== document.body) return;
    focused.successor()?.focus({ preventScroll: true });
  }).observe(document.documentElement, { childList: true, subtree: true });

  addEventListener(
    "pointerdown",
    ({ target, button }) => {
      focused = null;
      pressed = button ? null : lasting(target);
    },
    true,
  );
  addEventListener("pointerup", (event) => {
    const successor = pressed && !pressed.control.isConnected && pressed.successor();
    if (successor && successor.contains(event.target)) {
      successor.dispatchEvent(new MouseEvent("click", event));
    }
    pressed = null;
  });

  addEventListener("folderselect", ({ detail: { newFolder } }) => {
    const genes = document.getElementById("gene-folders");
    if (genes && newFolder?.startsWith("features")) genes.open = true;
  });

  // Plotly follows the window's size, and not that of its panel.
  addEventListener("click", ({ target }) => {
    if (!target.closest?.("#widen")) return;
    requestAnimationFrame(() => dispatchEvent(new Event("resize")));
  });
})();
