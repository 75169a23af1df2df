// Files and lists of the run as it is now viewed. They are fetched rather than linked, so that a
// slow one shows that it is coming and a failed one says why.
(() => {
  async function ask(path, options) {
    const response = await fetch(`${path}${location.search}`, options);
    if (response.ok) return response;
    const reason = await response.json().catch(() => ({}));
    throw new Error(reason.error ?? `The server answered ${response.status}.`);
  }

  async function download(name) {
    const { set } = window.treeorg;
    set("upload-name", { children: `Preparing ${name}` });
    set("upload-bar", { value: 100, animated: true });
    set("upload-progress", { hidden: false });
    try {
      const headers = { "Content-Type": "application/json" };
      const screen = { method: "POST", headers, body: JSON.stringify(window.treeorg.screen()) };
      const href = URL.createObjectURL(await (await ask(`api/downloads/${name}`, screen)).blob());
      Object.assign(document.createElement("a"), { href, download: name }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60000);
    } finally {
      set("upload-progress", { hidden: true });
      set("upload-bar", { animated: false });
    }
  }

  const members = async () => (await (await ask("api/members")).json()).names.join("\n");

  // Numbers in full, and text that a spreadsheet would evaluate behind an apostrophe.
  const table = (id) =>
    window.dash_ag_grid.getApi(id).getDataAsCsv({
      columnSeparator: "\t",
      suppressQuotes: true,
      processHeaderCallback: ({ column }) => cell(column.getColDef().headerName),
      processCellCallback: ({ value }) => cell(value),
    });
  const cell = (value) =>
    typeof value === "string"
      ? value.replace(/\s/g, " ").replace(/^[=+\-@"]/, "'$&")
      : String(value ?? "");

  async function copy(button) {
    const { table: grid, text: source } = button.dataset;
    const written = source && document.getElementById(source).textContent;
    const text = written ?? (grid ? table(grid) : await members());
    if (navigator.clipboard) {
      await navigator.clipboard.writeText(text);
    } else {
      // A lab's server on plain http has no clipboard API.
      const box = Object.assign(document.createElement("textarea"), { value: text });
      document.body.append(box);
      box.select();
      document.execCommand("copy");
      box.remove();
    }
    button.classList.add("done");
    setTimeout(() => button.classList.remove("done"), 2000);
  }

  document.addEventListener("click", ({ target }) => {
    const failed = (error) => window.treeorg.notify("That did not work", error.message);
    const name = target.closest("[data-download]")?.dataset.download;
    if (name) download(name).catch(failed);
    if (target.matches("[data-copy], [data-table], [data-text]")) copy(target).catch(failed);
  });

  window.dash_clientside = {
    ...window.dash_clientside,
    downloads: {
      // The boxes say what a figure includes, and the address what it leaves out.
      omit(included, parts) {
        const omitted = parts.filter((part) => !included.includes(part));
        window.dash_clientside.address.bind(omitted.length ? omitted : null);
      },
      follow: (address, _parts, isOpen) =>
        isOpen ? { address, screen: window.treeorg.screen() } : window.dash_clientside.no_update,
    },
  };
})();
