// A grid of text cells that takes a paste from a spreadsheet, and shows each problem at its cell.
import { button, element } from "./common.js";
import { TabulatorFull as Tabulator } from "./vendor/tabulator-6.7.1.js";

// As spreadsheets copy: tabs between cells, and quotes around a cell that holds a tab or a line break.
function pastedRows(text) {
  const rows = [[]];
  for (const [, quoted, bare, end] of text.replace(/\r?\n$/, "").matchAll(/(?:"((?:[^"]|"")*)"|([^\t\r\n]*))(\t|\r?\n|$)/g)) {
    rows.at(-1).push(quoted?.replaceAll('""', '"') ?? bare);
    if (!end) break;
    if (end !== "\t") rows.push([]);
  }
  return rows;
}

// `rows` are lists of text, each with an optional `own` that stays with it. `arrange` may turn pasted rows
// into whole rows of the grid, or give a problem as text; `onArranged` follows that. `onChange` gets all the rows.
export function grid({ label, titles, hints = [], rows, onChange, arrange = () => undefined, onArranged }) {
  const holder = element("div", { ariaLabel: label });
  const notes = element("ul", { className: "problems" });
  let faults = [];
  let refusal = [];
  const blank = () => titles.map(() => "");
  const data = () => rows.map((row, id) => ({ ...row, id }));
  const faultAt = (cell) => faults.find(([row, column]) => row === cell.getData().id && column === Number(cell.getField()));
  const formatter = (cell) => {
    const fault = faultAt(cell);
    Object.assign(cell.getElement(), { ariaInvalid: String(Boolean(fault)), title: fault?.[2] ?? "" });
    return element("span", {}, cell.getValue() ?? "", fault ? element("span", { className: "fault" }, fault[2]) : "");
  };
  const widthOf = (title, index) => Math.min(Math.max(title.length + 3, 15, ...rows.slice(0, 200).map((row) => (row[0]?.startsWith("#") ? 0 : (row[index]?.length ?? 0) + 2))), 44) * 7.6;
  rows.push(...(rows.length ? [] : [blank()]));
  const table = new Tabulator(holder, {
    data: data(),
    maxHeight: "24rem",
    renderVertical: rows.length > 200 ? "virtual" : "basic",
    selectableRange: 1,
    selectableRangeRows: true,
    selectableRangeClearCells: true,
    selectableRangeClearCellsValue: "",
    selectableRangeAutoFocus: false,
    editTriggerEvent: "dblclick",
    rowHeader: { field: "id", formatter: (cell) => String(cell.getValue() + 1), frozen: true, width: 48, editor: false, headerSort: false, resizable: false },
    columnDefaults: { headerSort: false, editor: "input", formatter, variableHeight: true },
    columns: titles.map((title, index) => ({ title, field: String(index), width: widthOf(title, index), headerTooltip: hints[index] && (() => element("span", {}, hints[index])) })),
  });
  const built = new Promise((resolve) => table.on("tableBuilt", resolve));
  const chosen = () => table.getRanges()[0];
  // New data would put the choice back on the first cell, so it is set on the row that was worked on.
  const changed = async (row) => {
    await table.replaceData(data());
    const cell = table.getRow(Math.min(row, rows.length - 1)).getCell("0");
    chosen().setBounds(cell, cell);
    onChange(rows);
  };
  const write = (cell, text) => {
    rows[cell.getData().id][cell.getField()] = text ?? "";
    onChange(rows);
  };
  // What is typed is saved at once, so that a reload loses no open cell.
  let editing;
  table.on("cellEditing", (cell) => (editing = cell));
  holder.addEventListener("input", (event) => write(editing, event.target.value));
  table.on("cellEditCancelled", (cell) => (rows[cell.getData().id][cell.getField()] ?? "") === (cell.getValue() ?? "") || write(cell, cell.getValue()));
  table.on("cellEdited", (cell) => cell.getField() === "id" || write(cell, cell.getValue()));
  // Pasted values go to the row of their name. A new name takes an empty row, and never another's values.
  const rowNamed = (name) => {
    if (!name?.trim()) return undefined;
    const named = rows.find((row) => row[titles.indexOf("name")]?.trim().toLowerCase() === name.trim().toLowerCase());
    return named ?? rows.find((row) => !row.some(Boolean)) ?? rows[rows.push(blank()) - 1];
  };
  holder.addEventListener("paste", async (event) => {
    if (event.target.matches("input")) return;
    event.preventDefault();
    const pasted = pastedRows(event.clipboardData.getData("text/plain"));
    const arranged = await arrange(pasted);
    const [top, left] = [chosen().getTopEdge(), arranged ? 0 : Math.max(chosen().getLeftEdge() - 1, 0)];
    const isTooWide = !arranged && pasted.some((row) => left + row.findLastIndex(Boolean) >= titles.length);
    refusal = typeof arranged === "string" ? [arranged] : isTooWide ? ["Nothing was pasted, as it is wider than the table."] : [];
    list();
    if (refusal.length) return;
    (arranged ?? pasted).forEach((row, down) => {
      const target = (arranged && rowNamed(row[titles.indexOf("name")])) || (rows[top + down] ??= blank());
      row.forEach((text, across) => text === undefined || (target[left + across] = text));
    });
    changed(top).then(arranged && onArranged);
  });
  holder.addEventListener("copy", (event) => {
    if (event.target.matches("input")) return;
    event.preventDefault();
    const lines = chosen().getStructuredCells().map((cells) => cells.filter((cell) => cell.getField() !== "id").map((cell) => cell.getValue() ?? ""));
    event.clipboardData.setData("text/plain", lines.map((cells) => cells.map((text) => text.replace(/^(?=[=@]|[+-]\D)/, "'")).join("\t")).join("\n"));
  });
  function list() {
    const texts = faults.filter(([, column]) => column < 0).map(([row, , text]) => `Row ${row + 1}: ${text}`);
    notes.replaceChildren(...[...refusal, ...texts].map((text) => element("li", {}, text)));
  }
  const remove = () => {
    const top = chosen().getTopEdge();
    rows.splice(top, chosen().getBottomEdge() - top + 1);
    rows.push(...(rows.length ? [] : [blank()]));
    changed(top);
  };
  const actions = [button("Add a row", () => changed(rows.push(blank()) - 1)), button("Remove the chosen rows", remove)];
  const help = element("span", { className: "small" }, "Enter edits a cell. Paste from Excel at any cell.");
  return {
    node: element("div", { className: "grid" }, holder, notes, element("div", { className: "row" }, ...actions, help)),
    // Each fault is a row, a column or −1, and a text.
    async mark(found) {
      const touched = new Set([...faults, ...found].map(([row]) => row));
      const isSame = JSON.stringify(found) === JSON.stringify(faults);
      faults = found;
      list();
      await built;
      if (isSame) return;
      if (holder.querySelector("input")) {
        // A row that is drawn again would lose its open cell, so only the other cells are.
        const cells = table.getRows().filter((row) => touched.has(row.getData().id)).flatMap((row) => row.getCells());
        for (const cell of cells) if (cell.getField() !== "id" && !cell.getElement().querySelector("input")) cell.getElement().replaceChildren(formatter(cell));
        return;
      }
      for (const row of table.getRows()) if (touched.has(row.getData().id)) row.reformat();
      table.redraw();
    },
  };
}
