// The one-line diagram on a Cytoscape canvas. Wires are routed as in the report.
import { percent } from "./common.js";
import cytoscape from "./vendor/cytoscape-3.35.1.js";
import { componentOf, linksOf, namesOf, neighboursOf, roleOf, systemOf } from "./yard-model.js";

const UNIT = 40;
const INK = "#1b2430";
const STATES = { broken: "#ef4444", dead: "#9ca3af", live: "#86efac" };
const RANKS = { bus: 2, junction: 1 };
const STYLE = [
  { selector: "node", style: { shape: "rectangle", width: 30, height: 30, label: "data(label)", color: INK, "font-size": 14, "text-halign": "right", "text-valign": "center", "text-margin-x": 3, "text-wrap": "wrap", "background-color": "data(shade)", "background-image": "data(picture)", "background-fit": "contain" } },
  { selector: "node[?turned]", style: { "text-halign": "center", "text-valign": "top", "text-margin-x": 0 } },
  { selector: "node[symbol = 'junction']", style: { shape: "ellipse", width: 11, height: 11 } },
  { selector: "node[symbol = 'bus']", style: { width: "data(width)", height: 7, "text-halign": "left", "text-margin-x": -5 } },
  { selector: "node.chosen", style: { "underlay-color": "#0b5cad", "underlay-opacity": 0.45, "underlay-padding": 6, "font-weight": "bold" } },
  { selector: "edge", style: { width: 1.6, "line-color": INK, "curve-style": "straight", events: "no" } },
  { selector: "edge[?bent]", style: { "curve-style": "segments", "edge-distances": "node-position", "segment-weights": "data(along)", "segment-distances": "data(aside)" } },
  { selector: "edge[from]", style: { "source-endpoint": "data(from)", "source-arrow-shape": "circle", "source-arrow-color": INK, "arrow-scale": 0.9 } },
];

function picture(lines, isTurned) {
  const paths = lines.map((line) => `<polyline points="${line.map((point) => (isTurned ? point.toReversed() : point)).join(" ")}"/>`);
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="120" height="120" viewBox="-1 -1 2 2" fill="none" stroke="${INK}" stroke-width="0.11">${paths.join("")}</svg>`;
  return `data:image/svg+xml,${encodeURIComponent(svg)}`;
}

// With a `step` of an outage, shades tell what is broken, dead and live, and not the risk.
function elementsOf(study, shares, strokes, step) {
  const { positions, symbols } = systemOf(study);
  const [names, most] = [namesOf(study), Math.max(1e-9, ...shares.values())];
  const rank = (name) => RANKS[symbols[name]] ?? 0;
  const centres = {};
  const nodes = names.map((name, index) => {
    const [symbol, [x, y], share] = [symbols[name] ?? "part", positions[name], shares.get(name)];
    const others = neighboursOf(study, name).map((each) => positions[each]);
    const across = symbol === "bus" ? [x, ...others.map(([each]) => each)] : [x];
    const [left, right] = [Math.min(...across), Math.max(...across)];
    const turned = Boolean(symbol in strokes && others.length && others.every((each) => each[1] === y));
    const heat = Math.max(share ?? 0, 0) / most;
    const state = step && STATES[["broken", "dead"].find((each) => step[each].includes(name)) ?? "live"];
    const shade = state ? state : share !== undefined ? `hsl(${50 - 45 * heat}, 100%, ${92 - 34 * heat}%)` : rank(name) && !componentOf(study, name) ? INK : "#fff";
    const role = { source: ", source", sink: ", needed" }[roleOf(study, name)] ?? "";
    const label = symbol === "junction" && !role ? "" : `${name}${role}${share >= 0.005 && !step ? `\n${percent(share)}` : ""}`;
    centres[name] = { x: ((left + right) / 2) * UNIT, y: y * UNIT };
    const data = { id: `n${index}`, name, symbol, label, shade, turned, width: (right - left + 1) * UNIT, picture: symbol in strokes ? picture(strokes[symbol], turned) : "none" };
    return { data, position: { ...centres[name] } };
  });
  const edges = linksOf(study).map((link) => {
    const [a, b] = link.toSorted((first, second) => rank(second) - rank(first));
    const [dx, dy] = ["x", "y"].map((axis) => centres[b][axis] - centres[a][axis]);
    const route = symbols[a] === "bus" ? { from: `${dx}px 0px` } : { bent: Boolean(dx && dy), along: (dx * dx) / (dx * dx + dy * dy), aside: (-dx * dy) / Math.hypot(dx, dy) };
    return { data: { source: `n${names.indexOf(a)}`, target: `n${names.indexOf(b)}`, ...route } };
  });
  return [...nodes, ...edges];
}

export function canvas(container, strokes, { onTap, onMove }) {
  const view = cytoscape({ container, style: STYLE, layout: { name: "preset" }, boxSelectionEnabled: false, autounselectify: true, minZoom: 0.2, maxZoom: 1.5 });
  let start;
  let later;
  view.on("tap", (event) => onTap(event.target.data?.("name"), event.originalEvent.shiftKey));
  view.on("grab", "node", (event) => (start = { ...event.target.position() }));
  view.on("dragfree", "node", (event) => onMove(event.target.data("name"), ...["x", "y"].map((axis) => Math.round((2 * (event.target.position(axis) - start[axis])) / UNIT) / 2)));
  // The page may have moved the canvas since it was last measured.
  container.addEventListener("pointerenter", () => view.resize());
  const draw = (study, shares, chosen, step) => {
    clearTimeout(later);
    if (view.nodes(":grabbed").length) return (later = setTimeout(() => draw(study, shares, chosen, step), 30));
    view.elements().remove();
    view.add(elementsOf(study, shares, strokes, step));
    view.nodes().filter((node) => node.data("name") === chosen).addClass("chosen");
  };
  return { draw, fit: () => view.resize().fit(undefined, 20), png: () => view.png({ full: true, scale: 2, bg: "#fff" }) };
}
