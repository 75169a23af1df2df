// Help opens over the dashboard, and both keep their place. See components/manual.py.
(() => {
  const dialog = document.createElement("dialog");
  dialog.id = "help";
  dialog.setAttribute("aria-label", "Help");
  dialog.innerHTML = '<form method="dialog"><button>Close</button></form><div class="manual"></div>';
  const article = () => dialog.querySelector("article");
  // A closed dialog forgets how far it was scrolled.
  let scrolled = 0;
  dialog.addEventListener("scroll", () => dialog.open && (scrolled = article().scrollTop), true);

  function open() {
    if (!dialog.isConnected) document.body.append(dialog);
    if (!dialog.open) dialog.showModal();
    article().focus();
  }

  async function show(link) {
    const answer = await fetch(link.pathname).catch(() => null);
    if (!answer?.ok) {
      dialog.close();
      window.treeorg.notify("Help did not open", "Check that treeorg is running, and reload the page.");
      return;
    }
    const page = new DOMParser().parseFromString(await answer.text(), "text/html");
    dialog.querySelector(".manual").replaceWith(page.querySelector(".manual"));
    scrolled = 0;
    open();
    if (!link.hash) return;
    // Pictures above the heading would push it down as they arrive.
    await Promise.allSettled([...dialog.querySelectorAll("img")].map((image) => image.decode()));
    const heading = document.getElementById(decodeURIComponent(link.hash.slice(1)));
    heading?.focus();
    heading?.scrollIntoView();
  }

  document.addEventListener("click", (event) => {
    if (event.target === dialog) dialog.close();
    const link = event.target.closest("#help-link, #help a:not([target])");
    if (!link || window.treeorg.hasModifier(event)) return;
    event.preventDefault();
    if (link.id !== "help-link" || !article()) return void show(link);
    open();
    article().scrollTop = scrolled;
  });
})();
