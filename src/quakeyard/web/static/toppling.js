import { ask, byId, download, following, option, remember, showProblems } from "./common.js";
import { onHazard } from "./hazard.js";
import { withProgress } from "./progress.js";

const form = byId("form");
const watch = byId("watch");
const values = (...forms) => Object.fromEntries(forms.flatMap((each) => [...new FormData(each)]));
const allRecords = [...watch.elements.record.options];
let study;
let motion;
let animation;
let isPreset = true;

function showAnswer(answer) {
  showProblems(answer.problems);
  for (const input of form.querySelectorAll("input[name]")) {
    input.ariaInvalid = String((answer.problems ?? []).some((text) => new RegExp(`(^|[ ,])${input.name}[:, ]`).test(text)));
  }
  // An answer to other inputs must not stay on show.
  byId("result").innerHTML = answer.html ?? "";
  byId("result").classList.remove("stale");
  byId("download").disabled = !(study = answer.study);
}

// Bolts in a site's own earthquakes can take a while, so a rough answer comes first.
async function request(signal) {
  const inputs = values(form);
  const hasEarthquakes = inputs.magnitude || inputs.hazard.includes('"latitude"');
  if (inputs.kind !== "bolts" || !hasEarthquakes) return ask("POST", "/api/toppling", inputs, signal);
  const rough = await ask("POST", "/api/toppling", { ...inputs, rough: "yes" }, signal);
  if (rough.html && !signal.aborted) showAnswer(rough);
  return withProgress("/api/toppling", inputs, signal);
}

const refresh = following(request, showAnswer);
const reload = following((signal) => ask("POST", "/api/history", values(form, watch), signal), showMotion);

function showMotion(answer) {
  motion = answer.problems ? undefined : answer;
  byId("verdict").textContent = answer.verdict ?? (byId("problems").childElementCount ? "" : answer.problems[0]);
  draw(0);
}

function draw(share) {
  byId("time").value = share;
  if (!motion) return;
  const scale = 1.15 / Math.hypot(motion.half_width, motion.half_height);
  const [b, h] = [motion.half_width * scale, motion.half_height * scale];
  const frame = Math.round(share * (motion.rotation.length - 1));
  const rotation = motion.rotation[frame];
  const shape = { x: -b, y: -2 * h, width: 2 * b, height: 2 * h, transform: `rotate(${(rotation * 180) / Math.PI} ${Math.sign(rotation) * b} 0)` };
  for (const [key, value] of Object.entries(shape)) byId("block").setAttribute(key, value);
  const [slip, gap] = [motion.slip, motion.gap].map((path) => (path?.[frame] ?? 0) * scale);
  byId("body").setAttribute("transform", `translate(${slip} ${-gap})`);
  for (const [key, value] of Object.entries({ cx: motion.offset * scale, cy: -h, transform: shape.transform })) byId("centre").setAttribute(key, value);
  byId("wall").setAttribute("x", -b - (motion.wall ?? 0) * scale - 0.08);
  byId("wall").setAttribute("visibility", motion.wall === null ? "hidden" : "visible");
  byId("base").setAttribute("transform", `translate(${motion.base_displacement[frame] * scale} 0)`);
  byId("time").ariaValueText = `${(share * motion.duration).toFixed(1)} s`;
}

function play() {
  cancelAnimationFrame(animation);
  const start = performance.now();
  const step = () => {
    if (!motion) return;
    const share = Math.min((performance.now() - start) / 1000 / motion.duration, 1);
    draw(share);
    if (share < 1) animation = requestAnimationFrame(step);
  };
  step();
}

const keep = () => remember({ values: values(form, watch), preset: byId("preset").selectedIndex, isPreset });

// A preset's earthquakes belong to its own site.
function leavePreset() {
  if (isPreset) form.elements.magnitude.value = form.elements.distance.value = form.elements.vs30.value = "";
  isPreset = false;
}

function restore(state) {
  for (const each of [...form.elements, watch.elements.pga]) if (each.name in state.values) each.value = state.values[each.name];
  [byId("preset").selectedIndex, isPreset] = [state.preset, state.isPreset];
  if (state.values.hazard) sayHazard(`The hazard "${JSON.parse(state.values.hazard).name}" is in use.`);
}

function changed(event) {
  const { kind, site, suite, level_1, level_2, years_1, years_2, magnitude, distance, vs30 } = form.elements;
  if (event?.target === byId("preset") && event.target.value) {
    isPreset = true;
    [site.value, level_1.value, level_2.value, magnitude.value = "", distance.value = "", vs30.value = ""] = event.target.value.split("|");
    [years_1.value, years_2.value] = ["500 years", "2500 years"];
  } else if ([byId("preset"), level_1, level_2, years_1, years_2].includes(event?.target)) {
    site.value = byId("preset").value = "";
    leavePreset();
  } else if ([magnitude, distance, vs30].includes(event?.target)) {
    isPreset = false; // they are now the user's own, and outlast the preset
  }
  if (event?.target === byId("preset")) form.elements.hazard.value = sayHazard("");
  for (const each of [level_1, level_2, years_1, years_2]) each.parentElement.hidden = Boolean(form.elements.hazard.value);
  if (!event || event.target === suite) {
    const own = JSON.parse(form.elements.own_records.value || "null");
    suite.querySelector("[value=own]").disabled = !own;
    sayRecords(own && suite.value === "own" ? `${own.names.length} in use, from ${own.entry.files.join(", ")}. Put those beside the study file.` : "");
    watch.elements.record.replaceChildren(...(suite.value === "own" ? own.names.map((name) => option(name)) : allRecords.filter((each) => each.dataset.suite === suite.value)));
  }
  if (!event && history.state) watch.elements.record.value = history.state.values.record;
  keep();
  for (const id of ["anchors", "bolts", "isolator"]) byId(id).hidden = kind.value !== id;
  byId("result").classList.toggle("stale", Boolean(event));
  byId("download").disabled = true;
  byId("verdict").textContent = "";
  cancelAnimationFrame(animation);
  refresh();
  reload();
}

const sayHazard = onHazard((hazard, warnings) => {
  leavePreset();
  [form.elements.hazard.value, byId("preset").selectedIndex] = [JSON.stringify({ ...hazard, warnings }), -1];
  changed({});
});
function sayRecords(text, isFault = false) {
  Object.assign(byId("own").querySelector("[role=status]"), { textContent: text, className: isFault ? "fault" : "small" });
}

byId("own").addEventListener("input", (event) => event.stopPropagation());
byId("own").addEventListener("change", async () => {
  const sent = new FormData();
  for (const each of byId("own").querySelectorAll("[data-key]")) for (const value of each.files ?? [each.value]) sent.append(each.dataset.key, value);
  if (!sent.has("files")) return;
  const own = await ask("POST", "/api/records", sent);
  if (own.problems) {
    byId("own").querySelector("details").open = true;
    return sayRecords(`Not used. ${own.problems.join(" ")}`, true);
  }
  [form.elements.own_records.value, form.elements.suite.value] = [JSON.stringify(own), "own"];
  changed({ target: form.elements.suite });
});
form.addEventListener("input", changed);
form.addEventListener("submit", (event) => event.preventDefault());
watch.addEventListener("input", (event) => {
  cancelAnimationFrame(animation);
  if (event.target === byId("time")) draw(Number(event.target.value));
  else reload();
  if (event.target !== byId("time")) keep();
});
watch.addEventListener("submit", (event) => {
  event.preventDefault();
  play();
});
byId("download").onclick = () => download("study.toml", study);
if (history.state) restore(history.state);
changed();
