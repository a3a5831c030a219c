// A table of coordinates. Cells are updated in place, so that typing goes on while Python answers.
const AXES = ["East", "North", "Up"];

function html(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function render({ model, el }) {
  let cells = [];

  function build({ noun, caption, rows, growable }) {
    const nameOf = (row) => (rows.length > 1 ? `${noun} ${row + 1}` : noun);
    cells = rows.map((values, row) =>
      values.map((_, column) => {
        const ariaLabel = `${nameOf(row)} ${AXES[column].toLowerCase()} (m)`;
        const input = html("input", { ariaLabel });
        input.oninput = () => (input.dataset.typing = "yes");
        input.onblur = () => delete input.dataset.typing;
        input.onchange = () => {
          delete input.dataset.typing;
          model.send({ action: "set", row, column, text: input.value });
        };
        return input;
      }),
    );
    const button = (text, title, action, row) =>
      html("td", {}, html("button", { title, ariaLabel: title, onclick: () => model.send({ action, row }) }, text));
    const lines = cells.map((inputs, row) => {
      const name = nameOf(row).toLowerCase();
      const buttons = [
        button("+", `Insert one after ${name}`, "insert", row),
        button("−", `Remove ${name}`, "remove", row),
      ];
      const values = inputs.map((input) => html("td", {}, input));
      return html("tr", {}, html("th", { scope: "row" }, nameOf(row)), ...values, ...(growable ? buttons : []));
    });
    const heads = rows[0].map((_, column) => html("th", { scope: "col" }, `${AXES[column]} (m)`));
    const head = html("tr", {}, html("td", {}), ...heads);
    const focused = el.contains(document.activeElement) && document.activeElement.ariaLabel;
    const table = html("table", {}, html("caption", {}, caption), head, ...lines);
    el.replaceChildren(html("div", { className: "pvkit-corners" }, table));
    [...el.querySelectorAll("button")].find((made) => made.ariaLabel === focused)?.focus();
  }

  function update() {
    const table = model.get("table");
    if (!table.rows) return;
    if (table.rows.length !== cells.length) build(table);
    cells.forEach((inputs, row) =>
      inputs.forEach((input, column) => {
        const text = String(table.rows[row][column]);
        if (input.dataset.typing || input.value === text) return;
        input.value = text;
      }),
    );
  }

  update();
  model.on("change:table", update);
  return () => model.off("change:table", update);
}

export default { render };
