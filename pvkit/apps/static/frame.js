// Keeps the session in this tab's storage, hands it back after a reload, and names controls
// for screen readers where ipywidgets does not.
function render({ model, el }) {
  const key = `pvkit:${location.pathname}:${model.get("start")}`;
  const saved = sessionStorage.getItem(key);
  if (saved) model.send(JSON.parse(saved));

  if (!document.querySelector("meta[name=viewport]")) {
    const content = "width=device-width, initial-scale=1";
    document.head.append(Object.assign(document.createElement("meta"), { name: "viewport", content }));
  }

  // Voilà ends a closing tab's kernel by a request that must repeat this cookie, but never sets it.
  if (!/\b_xsrf=/.test(document.cookie)) {
    const bytes = [...crypto.getRandomValues(new Uint8Array(16))];
    const token = bytes.map((byte) => byte.toString(16).padStart(2, "0")).join("");
    document.cookie = `_xsrf=${token}; path=/; samesite=strict`;
  }

  const store = () => {
    try {
      sessionStorage.setItem(key, JSON.stringify(model.get("snapshot")));
      el.textContent = "";
    } catch {
      sessionStorage.removeItem(key);
      el.textContent = "This study is too large to survive a reload. Download it to keep it.";
    }
  };
  model.on("change:snapshot", store);

  const nameSliders = () => {
    for (const handle of document.querySelectorAll(".pvkit-app .noUi-handle:not([aria-label])")) {
      const label = handle.closest(".widget-slider")?.querySelector("label")?.textContent;
      if (label) handle.setAttribute("aria-label", label);
    }
  };
  document.addEventListener("focusin", nameSliders);
  return () => {
    model.off("change:snapshot", store);
    document.removeEventListener("focusin", nameSliders);
  };
}

export default { render };
