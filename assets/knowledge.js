// The dialog that follows a download. See components/knowledge.py.
window.dash_clientside = {
  ...window.dash_clientside,
  knowledge: {
    close: () => false,
    // A button that starts a download from within the dialog goes, and the focus would go with it.
    keepFocus: (fetch) => void (fetch && document.getElementById("fetch-close")?.focus()),
  },
};
