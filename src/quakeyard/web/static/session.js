// One tab's edits to a study. They wait in the tab's own storage until the app has them, and are sent with
// the revision that they were made on, so that another tab's work is never overwritten unasked.
import { ask, byId, element } from "./common.js";

const KINDS = { text: "", document: "/document", table: "/table" };

export class Session {
  #waiting = {};
  #sending;
  #timer;
  #past = [];
  #editedAt = -Infinity;
  // Whoever shows files is told of those that an upload has replaced.
  onUploaded = () => {};

  // `onChange(study, isReplaced)` is called with the app's state. If `isReplaced`, editors must show it anew.
  constructor(study, onChange) {
    Object.assign(this, { study, onChange, address: `/api/studies/${study.id}`, revision: study.revision });
    const draft = JSON.parse(sessionStorage.getItem(this.address) ?? "null");
    if (draft) [this.revision, this.#waiting] = draft;
  }

  async open() {
    if (Object.keys(this.#waiting).length) await this.flush();
    else this.#say("");
    this.onChange(this.study, true);
  }

  close() {
    this.onChange = () => {};
    return this.flush();
  }

  // What this tab would show: its own edit if one is waiting.
  latest(kind, name = "") {
    return this.#waiting[`${kind} ${name}`]?.[kind === "table" ? "rows" : kind] ?? this.study[kind];
  }

  // `before` is the body that would undo it. Edits that follow within a second are undone together.
  edit(kind, body, before = { [kind]: this.latest(kind) }) {
    if (performance.now() - this.#editedAt > 1000 || this.#past.at(-1)?.[0] !== kind) this.#past.push([kind, structuredClone(before)]);
    this.#editedAt = performance.now();
    this.#queue(kind, body);
  }

  get canUndo() {
    return this.#past.length > 0;
  }

  async undo() {
    await this.flush();
    this.#queue(...this.#past.pop());
    this.#editedAt = -Infinity;
    await this.flush();
    this.onChange(this.study, true);
  }

  #queue(kind, body) {
    this.#waiting[`${kind} ${body.name ?? ""}`] = structuredClone(body);
    this.#keep();
    this.#say("Saving.");
    byId("finished").classList.add("stale");
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.flush(), 250);
  }

  // Resolves to whether everything is saved.
  flush() {
    clearTimeout(this.#timer);
    return (this.#sending = (this.#sending ?? Promise.resolve()).then(() => this.#send()));
  }

  async upload(files) {
    const form = new FormData();
    for (const file of files) form.append("files", file);
    if (!(await this.flush())) return false;
    form.append("revision", this.revision);
    byId("finished").classList.add("stale");
    const replaced = [...files].map((file) => file.name).filter((name) => this.study.files.includes(name) && /\.[ct]sv$/i.test(name));
    for (const name of replaced) {
      const { rows } = await ask("GET", `${this.address}/table?${new URLSearchParams({ name })}`);
      if (rows) this.#past.push(["table", { name, rows }]);
    }
    this.#editedAt = -Infinity;
    const isTaken = this.#take(await ask("POST", `${this.address}/files`, form));
    if (isTaken) this.onUploaded([...files].map((file) => file.name));
    return isTaken;
  }

  // Resolves to the started study, or to nothing if it is no longer the one that this tab shows.
  async run() {
    const answer = await ask("POST", `${this.address}/run?${new URLSearchParams({ revision: this.revision })}`);
    if (!answer.conflict) return answer;
    this.#offer("Not run: this study was changed in another tab. ", this.#choice("Show that version", false));
  }

  async #send() {
    for (let first; (first = Object.entries(this.#waiting)[0]); ) {
      const [key, body] = first;
      const answer = await ask("PUT", this.address + KINDS[key.split(" ")[0]], { ...body, revision: this.revision });
      if (answer.id && this.#waiting[key] === body) delete this.#waiting[key];
      if (!this.#take(answer)) return false;
    }
    return true;
  }

  #take(answer) {
    if (answer.conflict) this.#askWhose();
    else if (!answer.id) {
      this.#say(`Not saved yet. ${answer.problems.join(" ")}`);
      if (answer.unanswered) this.#timer = setTimeout(() => this.flush(), 1500);
    } else {
      [this.study, this.revision] = [answer, answer.revision];
      this.#keep();
      const isAhead = Object.keys(this.#waiting).length > 0;
      this.#say(isAhead ? "Saving." : "Saved.");
      byId("finished").classList.toggle("stale", isAhead);
      this.onChange(answer, false);
    }
    return Boolean(answer.id);
  }

  #choice(label, isMine) {
    const onclick = async () => {
      const theirs = await ask("GET", this.address);
      if (!theirs.id) return;
      if (!isMine) this.#waiting = {};
      this.#take(theirs);
      await this.flush();
      this.onChange(this.study, true);
    };
    return element("button", { type: "button", onclick }, label);
  }

  #offer(...parts) {
    this.#say(element("span", { className: "conflict" }, ...parts));
  }

  #askWhose() {
    const words = "Not saved: this study was changed in another tab. ";
    this.#offer(words, this.#choice("Take the other version", false), " ", this.#choice("Overwrite it with mine", true));
  }

  #keep() {
    try {
      if (Object.keys(this.#waiting).length) sessionStorage.setItem(this.address, JSON.stringify([this.revision, this.#waiting]));
      else sessionStorage.removeItem(this.address);
    } catch {
      sessionStorage.removeItem(this.address); // too large to keep here; it is still on its way to the app
    }
  }

  #say(content) {
    byId("saved").replaceChildren(content);
  }
}
