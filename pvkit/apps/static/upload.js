const PIECE_BYTES = 2_000_000;

async function send(model, files) {
  if (files.reduce((sum, file) => sum + file.size, 0) > model.get("limit")) {
    model.send({ step: "too large" });
    return;
  }
  model.send({ step: "begin" });
  for (const file of files) {
    for (let start = 0; start === 0 || start < file.size; start += PIECE_BYTES) {
      const piece = await file.slice(start, start + PIECE_BYTES).arrayBuffer();
      model.send({ step: "piece", name: file.name }, undefined, [piece]);
    }
  }
  model.send({ step: "end" });
}

function render({ model, el }) {
  const input = Object.assign(document.createElement("input"), {
    type: "file",
    hidden: true,
    multiple: model.get("multiple"),
  });
  input.onchange = async () => {
    if (input.files.length) await send(model, [...input.files]);
    input.value = "";
  };
  const button = document.createElement("button");
  button.className = "jupyter-widgets jupyter-button widget-button";
  button.style.width = "auto";
  button.textContent = model.get("label");
  button.onclick = () => input.click();
  el.append(button, input);
}

export default { render };
