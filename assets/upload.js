// Streams files to the server with progress. dcc.Upload would hold each whole file in the tab.
(() => {
  const set = (id, props) => window.treeorg.set(id, props);
  let turn = Promise.resolve();
  // Tables chosen since a run was last open. They follow a matrix that comes later or is replaced.
  let tables = [];
  let tablesBelongTo = null;

  const openCohort = () =>
    window.treeorg.current().cohort ?? document.querySelector("[data-cohort]")?.dataset.cohort;

  function post(path, body, onProgress) {
    return new Promise((resolve, reject) => {
      const request = new XMLHttpRequest();
      request.open("POST", path);
      request.responseType = "json";
      if (onProgress) request.upload.onprogress = onProgress;
      else request.setRequestHeader("Content-Type", "application/json");
      request.onerror = () => reject(new Error("The connection to treeorg broke off. Try again."));
      request.onload = () => {
        if (request.status === 200 && !request.response.error) resolve(request.response);
        else reject(new Error(request.response?.error ?? `The server answered ${request.status}.`));
      };
      request.send(body);
    });
  }

  async function send(files) {
    const ids = [];
    for (const file of files) {
      await post("api/uploads/check", JSON.stringify({ name: file.name, size: file.size }));
      const report = ({ loaded, total }) => {
        set("upload-name", { children: `Uploading ${file.name}` });
        set("upload-bar", { value: total ? (100 * loaded) / total : 0 });
      };
      report({});
      set("upload-progress", { hidden: false });
      ids.push((await post(`api/uploads?name=${encodeURIComponent(file.name)}`, file, report)).id);
    }
    return ids;
  }

  const receive = {
    async matrix(files) {
      // Tables that were dropped together with their matrix.
      const named = files.filter((file) => /\.cls$|clinical|survival/i.test(file.name));
      const strays = named.length < files.length ? named : [];
      const matrix = await send(files.filter((file) => !strays.includes(file)));
      if (tablesBelongTo !== (window.treeorg.current().cohort ?? null)) tables = [];
      tables = [...tables, ...strays];
      const clinical = await send(tables);
      const { id } = await post("api/cohorts", JSON.stringify({ matrix, clinical }));
      tablesBelongTo = id;
      window.treeorg.go(`?cohort=${id}`);
    },
    async clinical(files) {
      const cohort = openCohort() ?? null;
      if (cohort) await addTo(cohort, { clinical: await send(files) });
      tables = cohort === tablesBelongTo ? [...tables, ...files] : files;
      tablesBelongTo = cohort;
      const names = tables.map((file) => file.name).join(", ");
      if (!cohort) set("clinical-hint", { children: `${names}: ready. Now add the matrix.` });
    },
    // A button with any other kind leaves its upload ids in a store of its own, for a callback.
    async other(files, kind) {
      set(`uploaded-${kind}`, { data: await send(files) });
    },
    async symbols(files) {
      await addTo(openCohort(), { symbols: (await send(files))[0] });
    },
  };

  async function addTo(cohort, uploads) {
    await post(`api/cohorts/${encodeURIComponent(cohort)}/files`, JSON.stringify(uploads));
    set("wake", { data: Date.now() });
  }

  function accept(kind, fileList) {
    const files = [...fileList];
    if (!files.length) return;
    // It offers to take by hand a file that could not be fetched.
    set("fetch-dialog", { opened: false });
    turn = turn
      .then(() => (receive[kind] ?? receive.other)(files, kind))
      .catch((error) => window.treeorg.notify("The upload failed", error.message))
      .finally(() => set("upload-progress", { hidden: true }));
  }

  document.addEventListener("change", ({ target }) => {
    if (!target.matches("input[data-kind]")) return;
    accept(target.dataset.kind, target.files);
    target.value = "";
  });

  document.addEventListener("click", ({ target }) => {
    const kind = target.closest("[data-pick]")?.dataset.pick;
    if (!kind) return;
    const input = document.getElementById(`${kind in receive ? kind : "other"}-file`);
    input.dataset.kind = kind;
    input.click();
  });

  // Also outside the drop zones, where the browser would leave the page to show the file.
  for (const type of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(type, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      const zone = event.target.closest("[data-pick]");
      event.dataTransfer.dropEffect = zone ? "copy" : "none";
      zone?.classList.toggle("dragged-over", type === "dragover");
      if (zone && type === "drop") accept(zone.dataset.pick, event.dataTransfer.files);
    });
  }
})();
