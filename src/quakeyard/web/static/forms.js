// Forms for a whole study, made from its schema. They change its document in place.
import { ask, button, element, option } from "./common.js";
import { grid } from "./grid.js";
import { choicesOf, entryOf, groupOf, hintOf, isLong, isTable, labelOf, parsed, schema, shown } from "./values.js";

const letters = (index) => (index < 26 ? "" : letters(Math.floor(index / 26) - 1)) + String.fromCharCode(65 + (index % 26));

function set(holder, key, value) {
  if (value === undefined) delete holder[key];
  else holder[key] = value;
}

// A header says where each column goes, as in an uploaded table, and its unit goes with each number. Other keys are left undefined.
// Gives nothing if the first row is no header, and a text if some column would be lost.
async function byHeader(path, keys, [header, ...body], done) {
  if (!body.length) return undefined;
  const { columns, problems } = await ask("POST", "/api/headers", { path, header });
  if (problems) return `Nothing was ${done}. ${problems.join(" ")}`;
  const named = columns.map((each) => (keys.includes(each?.[0]) ? each[0] : undefined));
  if (!named.includes("name") && named.filter(Boolean).length < 2) return undefined;
  const lost = header.filter((_, index) => !named[index] && body.some((row) => row[index]));
  if (lost.length) return `Nothing was ${done}, as these headers are not columns here: ${lost.join(", ")}.`;
  return body.map((row) => keys.map((key) => {
    if (!named.includes(key)) return undefined;
    const text = row[named.indexOf(key)] ?? "";
    const [, unit] = columns[named.indexOf(key)];
    return unit && /\d$/.test(text.trim()) ? `${text} ${unit}` : text;
  }));
}

export class Forms {
  #marks = new Map(); // for each node, what shows the study's problems in it
  #count = 0;
  #tables = new Map(); // for each CSV file, the one grid that may write it

  constructor(session) {
    this.session = session;
    this.document = structuredClone(session.latest("document"));
    session.onUploaded = (names) => names.forEach((name) => this.#tables.get(name)?.replaceWith(this.table(name)));
  }

  changed() {
    this.session.edit("document", { document: this.document });
  }

  mark(study) {
    for (const [node, show] of this.#marks) {
      if (node.isConnected) show(study.faults ?? [], study.cells ?? []);
      else this.#marks.delete(node);
    }
  }

  #faultsAt(node, path) {
    const note = node.appendChild(element("span", { className: "fault" }));
    this.#marks.set(node, (faults) => {
      const isLeaf = node.matches(".field");
      const own = faults.filter(([at]) => (isLeaf || at.length === path.length) && path.every((step, index) => at[index] === step));
      note.textContent = [...new Set(own.map(([, text]) => text))].join(" ");
      if (isLeaf) node.querySelector("input, select, textarea").ariaInvalid = String(own.length > 0);
    });
    return node;
  }

  #upload(label, then) {
    const input = element("input", { type: "file" });
    input.onchange = async () => {
      const files = [...input.files];
      input.value = ""; // so that the same file can be chosen again
      if (files.length && (await this.session.upload(files))) then(files[0].name);
    };
    return element("label", { className: "upload" }, label, input);
  }

  field(own, holder, key, path) {
    const [choices, id] = [choicesOf(own), `field-${++this.#count}`];
    const usual = own.default === null || own.default === undefined ? "" : shown(own.default);
    const control = choices
      ? element("select", { id }, option("", usual && `${usual} (by default)`), ...[...new Set([...choices, holder[key] ?? []].flat().map(String))].map((each) => option(each)))
      : element(isLong(own) || isTable(holder[key]) ? "textarea" : "input", { id, placeholder: usual, spellcheck: false, autocomplete: "off" });
    control.value = shown(holder[key]);
    if (control.rows) control.rows = Math.min(control.value.split("\n").length + 1, 8);
    if (/^(curve|use)$/.test(key)) control.setAttribute("list", "curves");
    control.oninput = () => {
      set(holder, key, parsed(own, control.value));
      this.changed();
    };
    const node = element("div", { className: control.rows || control.value.length > 28 ? "field whole" : "field" }, element("label", { htmlFor: id }, labelOf(key)), control, element("span", { className: "small" }, hintOf(own)));
    if (schema["x-paths"].includes(key) && !control.rows) node.append(this.#upload(`Upload its ${key.replaceAll("_", " ")}`, (name) => ((control.value = name), control.oninput())));
    return this.#faultsAt(node, [...path, key]);
  }

  // The keys that are given or needed come first, and the others wait behind a fold.
  keys(model, holder, path, wanted = Object.keys(model.properties), onRemove) {
    const isFirst = (key) => key in holder || model.required?.includes(key);
    const made = (key) => {
      const own = model.properties[key];
      return entryOf(own) && typeof holder[key] !== "number" ? this.entries(own, holder, key, path) : groupOf(own) ? this.group(own, holder, key, path) : this.field(own, holder, key, path);
    };
    const node = element("div", { className: "keys" }, ...wanted.filter(isFirst).map(made));
    const others = wanted.filter((key) => !isFirst(key));
    const more = element("details", { className: "whole" }, element("summary", {}, `More: ${others.map((key) => key.replaceAll("_", " ")).join(", ")}`));
    more.addEventListener("toggle", () => more.append(element("div", { className: "keys" }, ...others.map(made))), { once: true });
    more.open = Object.keys(holder).length <= 1;
    const strays = Object.keys(holder).filter((key) => !(key in model.properties));
    node.append(...strays.map((key) => this.field({ description: "An unknown key. Empty it to remove it." }, holder, key, path)));
    node.append(...(others.length ? [more] : []), ...(onRemove ? [button("Remove", onRemove, { className: "link remove" })] : []));
    return this.#faultsAt(node, path);
  }

  #section(key, hint, fill) {
    const node = element("section", { className: "whole entries", ariaLabel: labelOf(key) });
    const redo = (change) => () => {
      if (change) {
        change();
        this.changed();
      }
      node.replaceChildren(element("h3", {}, labelOf(key)), element("p", { className: "small" }, hint.replaceAll("`", "")), ...fill(redo));
      if (node.isConnected) this.mark(this.session.study);
    };
    redo()();
    return node;
  }

  group(own, holder, key, path) {
    return this.#section(key, groupOf(own).description ?? "", (redo) =>
      isTable(holder[key]) ? [this.keys(groupOf(own), holder[key], [...path, key], undefined, redo(() => delete holder[key]))] : [button(`Set the ${key}`, redo(() => (holder[key] = {})))],
    );
  }

  entries(own, holder, key, path) {
    const [model, at] = [entryOf(own), [...path, key]];
    let asTable = Array.isArray(holder[key]) && holder[key].length > 3 && holder[key].every((each) => Object.values(each).every((value) => !isTable([value].flat()[0])));
    return this.#section(key, model.description ?? "", (redo) => {
      const fromFile = this.#upload(typeof holder[key] === "string" ? "Replace the file" : "Or upload a CSV or Excel table in their place", (name) => redo(() => (holder[key] = name))());
      if (typeof holder[key] === "string") {
        const named = this.field({ type: "string", description: "The table that lists them. Name a workbook's sheet as file.xlsx#sheet." }, holder, key, path);
        const refusal = element("span", { className: "fault" });
        const listHere = async () => {
          const found = await this.#entriesIn(model, at, holder[key]);
          if (typeof found === "string") refusal.textContent = found;
          else redo(() => ((holder[key] = found), (asTable = found.length > 3)))();
        };
        return [named, element("div", { className: "row" }, fromFile, button("List them here instead", listHere)), refusal];
      }
      const isAlone = isTable(holder[key]);
      const all = [holder[key] ?? []].flat();
      const replace = (entries) => set(holder, key, entries.length ? entries : undefined);
      const flip = button(asTable ? "Show as forms" : "Show as a table", () => ((asTable = !asTable), redo(isAlone ? () => replace(all) : undefined)()));
      if (asTable) return [this.#entriesGrid(model, all, at, replace, redo()), element("div", { className: "row" }, flip, fromFile)];
      const cards = all.map((entry, index) => {
        const keys = this.keys(model, entry, isAlone ? at : [...at, index], undefined, redo(() => replace(all.toSpliced(index, 1))));
        return element("div", { className: "card" }, keys);
      });
      const added = (entry) => redo(() => replace([...all, entry]));
      const ownFile = this.#upload("Or add one from its own file", (file) => added({ name: file.replace(/\.\w+$/, ""), file })());
      return [...cards, element("div", { className: "row" }, button(`Add to ${key}`, added({})), flip, "file" in model.properties ? ownFile : fromFile)];
    });
  }

  // The entries of a table, or the reason why they cannot be listed.
  async #entriesIn(model, path, name) {
    await this.session.flush();
    const { rows = [], problems } = await ask("GET", `${this.session.address}/table?${new URLSearchParams({ name })}`);
    const [keys, filled] = [Object.keys(model.properties), rows.filter((row) => row.some(Boolean) && !row[0].startsWith("#"))];
    const found = problems?.join(" ") ?? (filled.length ? await byHeader(path, keys, filled, "listed") : undefined) ?? "Nothing was listed, as the table's first row is not its header.";
    if (typeof found === "string") return found;
    return found.map((row) => Object.fromEntries(keys.flatMap((key, index) => (row[index] ? [[key, parsed(model.properties[key], row[index])]] : []))));
  }

  #entriesGrid(model, entries, path, replace, onArranged) {
    const isUsed = (key) => model.required?.includes(key) || entries.some((each) => key in each);
    const keys = Object.keys(model.properties).filter((key) => !entryOf(model.properties[key]) && !groupOf(model.properties[key]));
    keys.sort((a, b) => isUsed(b) - isUsed(a));
    const textOf = (entry, key) => shown(entry?.[key], " | ");
    const rows = entries.map((own) => Object.assign(keys.map((key) => textOf(own, key)), { own }));
    const filled = () => rows.filter((row) => row.some(Boolean));
    const onChange = () => {
      for (const row of filled()) {
        row.own ??= {};
        keys.forEach((key, index) => row[index] === textOf(row.own, key) || set(row.own, key, parsed(model.properties[key], row[index] ?? "")));
      }
      replace(filled().map((row) => row.own));
      this.changed();
    };
    const arrange = (pasted) => byHeader(path, keys, pasted, "pasted");
    const made = grid({ label: labelOf(path.at(-1)), titles: keys, hints: keys.map((key) => hintOf(model.properties[key])), rows, onChange, arrange, onArranged });
    this.#marks.set(made.node, (faults) => {
      const own = faults.filter(([at]) => at.length > path.length && path.every((step, index) => at[index] === step));
      made.mark(own.map(([at, text]) => [rows.indexOf(filled()[at[path.length]]), keys.indexOf(at[path.length + 1]), text]));
    });
    return made.node;
  }

  table(name) {
    const node = element("details", { className: "entries" }, element("summary", {}, name));
    node.open = this.#tables.get(name)?.open ?? false;
    this.#tables.set(name, node);
    const fill = async () => {
      const { rows = [], problems } = await ask("GET", `${this.session.address}/table?${new URLSearchParams({ name })}`);
      if (problems) return node.append(element("p", {}, problems.join(" ")));
      const cells = this.session.latest("table", name) ?? rows;
      const titles = Array.from({ length: Math.max(8, ...cells.map((row) => row.length + 3)) }, (_, index) => letters(index));
      let before = { name, rows: structuredClone(cells) };
      const onChange = (all) => {
        const now = { name, rows: all.map((row) => titles.map((_, index) => row[index] ?? "")) };
        this.session.edit("table", now, before);
        before = now;
      };
      const made = grid({ label: name, titles, rows: cells, onChange });
      node.append(made.node);
      this.#marks.set(made.node, (_, faulty) => made.mark(faulty.filter(([file]) => file === name).map(([, row, column, text]) => [row - 1, column, text])));
      this.mark(this.session.study);
    };
    node.addEventListener("toggle", fill, { once: true });
    this.#marks.set(node, (_, faulty) => (node.open ||= faulty.some(([file]) => file === name)));
    return node;
  }

  whole() {
    const all = Object.keys(schema.properties).filter((key) => key !== "format");
    const sections = all.filter((key) => entryOf(schema.properties[key]));
    const made = (key) => this.entries(schema.properties[key], this.document, key, []);
    const present = element("div", {}, ...Object.keys(this.document).filter((key) => sections.includes(key)).map(made));
    const adding = element("select", {}, option("", "Choose"), ...sections.filter((key) => !(key in this.document)).map((key) => option(key, labelOf(key))));
    adding.onchange = () => {
      present.appendChild(made(adding.value)).querySelector("button").focus();
      adding.selectedOptions[0].remove();
    };
    const tables = element("div");
    this.#marks.set(tables, () => {
      const names = this.session.study.files.filter((name) => /\.[ct]sv$/i.test(name) && !this.#tables.has(name));
      tables.append(...names.map((name) => this.table(name)));
    });
    return [
      this.keys(schema, this.document, [], all.filter((key) => !sections.includes(key))),
      present,
      element("div", { className: "row" }, element("label", {}, "Add a section", adding), this.#upload("Add or replace a file", () => {})),
      tables,
    ];
  }
}
