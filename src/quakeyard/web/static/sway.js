import { ask, byId, download, following, remember, showProblems } from "./common.js";

const MOST_POSTS = 8;
const MAGNIFIED = 10;
const SPACING = 4;
const form = byId("form");
const state = history.state ?? {
  posts: [{ typical: "230 kV current transformer", slack: "1 cm" }, { typical: "230 kV switch", slack: "1 cm" }],
  record: form.elements.record.value,
  pga: "0.5 g",
};
let answer = {};
let animation;

function showForm() {
  const fieldsets = state.posts.map((post, index) => {
    const fieldset = byId("post").content.firstElementChild.cloneNode(true);
    fieldset.querySelector("legend").textContent = `Post ${index + 1}`;
    for (const field of fieldset.elements) {
      field.value = post[field.name] ?? "";
      field.oninput = () => (post[field.name] = field.value);
    }
    fieldset.elements.slack.parentElement.hidden = index === state.posts.length - 1;
    return fieldset;
  });
  byId("posts").replaceChildren(...fieldsets);
  byId("add").disabled = state.posts.length >= MOST_POSTS;
  byId("remove").disabled = state.posts.length <= 1;
  for (const key of ["record", "pga"]) {
    form.elements[key].value = state[key];
    form.elements[key].oninput = (event) => (state[key] = event.target.value);
  }
  changed();
}

function changed() {
  remember(state);
  cancelAnimationFrame(animation);
  for (const id of ["result", "line"]) byId(id).classList.add("stale");
  byId("download").disabled = true;
  refresh();
}

const refresh = following((signal) => ask("POST", "/api/sway", state, signal), (latest) => {
  answer = latest;
  showProblems(answer.problems);
  byId("result").innerHTML = answer.html ?? "";
  for (const id of ["result", "line"]) byId(id).classList.remove("stale");
  byId("download").disabled = !answer.study;
  draw(0);
});

function path(kind, outline) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", "path");
  made.setAttribute("class", kind);
  made.setAttribute("d", outline);
  return made;
}

function draw(share) {
  byId("time").value = share;
  if (!answer.tops) return byId("line").replaceChildren();
  const moved = answer.tops.map((top) => top[Math.round(share * (top.length - 1))]);
  const tops = answer.heights.map(([stand, post], index) => [SPACING * index + MAGNIFIED * moved[index], -stand - post]);
  const posts = answer.heights.flatMap(([stand, post], index) => {
    const foot = SPACING * index;
    const flange = foot + (tops[index][0] - foot) * (stand / (stand + post)) ** 2;
    return [path("stand", `M${foot},0 Q${foot},${-stand / 2} ${flange},${-stand}`), path("post", `M${flange},${-stand} L${tops[index]}`)];
  });
  const conductors = answer.slacks.map((slack, index) => {
    const spare = slack - (moved[index + 1] - moved[index]);
    const sag = Math.min(Math.sqrt((3 * SPACING * MAGNIFIED * Math.max(spare, 0)) / 8), 1.5);
    const [left, right] = tops.slice(index);
    return path(spare > 0 ? "slack" : "taut", `M${left} Q${(left[0] + right[0]) / 2},${(left[1] + right[1]) / 2 + 2 * sag} ${right}`);
  });
  const [width, height] = [SPACING * (tops.length + 1), 0.5 - Math.min(...tops.map((top) => top[1]))];
  byId("line").setAttribute("viewBox", `${-SPACING} ${-height} ${width} ${height + 0.2}`);
  byId("line").replaceChildren(path("stand", `M${-SPACING},0.1 h${width}`), ...posts, ...conductors);
  byId("time").ariaValueText = `${(share * answer.duration).toFixed(1)} s`;
}

byId("play").onclick = () => {
  cancelAnimationFrame(animation);
  const start = performance.now();
  const step = () => {
    const share = Math.min((performance.now() - start) / 1000 / answer.duration, 1);
    draw(share);
    if (share < 1) animation = requestAnimationFrame(step);
  };
  if (answer.tops) step();
};
byId("time").oninput = (event) => {
  cancelAnimationFrame(animation);
  draw(Number(event.target.value));
};
byId("add").onclick = () => {
  state.posts.push({ ...state.posts.at(-1) });
  showForm();
};
byId("remove").onclick = () => {
  state.posts.pop();
  showForm();
};
byId("download").onclick = () => download("study.toml", answer.study);
form.addEventListener("input", changed);
form.addEventListener("submit", (event) => event.preventDefault());
showForm();
