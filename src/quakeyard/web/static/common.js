// What the pages share. Users' text only ever goes in as text; HTML comes only from our own templates.
const UPLOAD_BYTES = 100e6;
export const RETRY = 1500;

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// A browser refuses to send a chosen file once it has changed on the disk.
async function unreadable(values) {
  for (const file of values.filter((value) => value instanceof File && value.name)) {
    if (await file.slice(0, 1).arrayBuffer().then(() => false, () => true)) return file;
  }
}

// Always resolves, with `problems` if something went wrong.
export async function ask(method, address, body, signal) {
  const isForm = body instanceof FormData;
  if (isForm && [...body.values()].reduce((sum, value) => sum + (value.size ?? 0), 0) > UPLOAD_BYTES) {
    return { problems: [`The upload is larger than the limit of ${UPLOAD_BYTES / 1e6} MB.`] };
  }
  const content = isForm || !body ? { body } : { body: JSON.stringify(body), headers: { "content-type": "application/json" } };
  try {
    const response = await fetch(address, { method, signal, ...content });
    const answer = await response.json();
    return response.ok || answer.problems ? answer : { problems: [answer.detail] };
  } catch {
    const changed = isForm && (await unreadable([...body.values()]));
    if (changed) return { problems: [`${changed.name} has changed or moved since you chose it. Choose it again.`] };
    return { problems: ["The app does not answer. Is it still running?"], unanswered: true };
  }
}

export function showProblems(problems = [], decorate = (text) => text) {
  byId("problems").replaceChildren(...problems.map((text) => element("li", {}, decorate(text))));
}

export function download(name, content) {
  const href = URL.createObjectURL(new Blob([content], { type: "text/plain" }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 10000);
}

// Calls `request` once typing pauses, and `show` only for the newest answer. An older request is given up,
// which stops its work in the app. If the app does not answer, it is asked again.
export function following(request, show, pause = 250) {
  let timer;
  let newest;
  const start = (wait) => {
    newest?.abort();
    const { signal } = (newest = new AbortController());
    clearTimeout(timer);
    timer = setTimeout(async () => {
      const answer = await request(signal);
      if (signal.aborted) return;
      show(answer);
      if (answer.unanswered) start(RETRY);
    }, wait);
  };
  return () => start(pause);
}

// What a page shows comes from this, which a reload and Back keep.
export const remember = (state) => history.replaceState(state, "");

export const button = (label, onclick, properties = {}) => element("button", { type: "button", onclick, ...properties }, label);

export const option = (value, label = value) => element("option", { value }, label);

export const percent = (share) => `${Number((100 * share).toPrecision(2))}%`;
