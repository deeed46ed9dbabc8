// The sites of the night as dots on a plain map, with each crew's way.
const KM_A_DEGREE = 111.2;
const WIDTH = 600;

function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

// From a latitude and a longitude to the picture, which holds all the sites that are on the map.
function frame(sites) {
  const squeeze = Math.cos((sites[0].latitude * Math.PI) / 180);
  const flat = (latitude, longitude) => [(((longitude - sites[0].longitude + 540) % 360) - 180) * squeeze, -latitude];
  const points = sites.map((site) => flat(site.latitude, site.longitude));
  const [low, high] = [Math.min, Math.max].map((most) => [0, 1].map((axis) => points.reduce((so, point) => most(so, point[axis]), points[0][axis])));
  const scale = (0.88 * WIDTH) / Math.max(high[0] - low[0], high[1] - low[1], 0.02);
  const place = (latitude, longitude) => flat(latitude, longitude).map((value, axis) => WIDTH / 2 + scale * (value - (low[axis] + high[axis]) / 2));
  return { place, perKm: scale / KM_A_DEGREE };
}

export function drawMap(svg, all, routes, epicentre, onPick) {
  const sites = all.filter((site) => site.rank && site.latitude !== null && site.median !== null);
  svg.setAttribute("viewBox", `0 0 ${WIDTH} ${WIDTH}`);
  if (!sites.length) return svg.replaceChildren();
  const { place, perKm } = frame(sites);
  const radius = Math.max(1.5, Math.min(8, 70 / Math.sqrt(sites.length)));
  const dots = sites.toReversed().map((site) => {
    const [x, y] = place(site.latitude, site.longitude);
    const outline = site.visited ? { x: x - radius, y: y - radius, width: 2 * radius, height: 2 * radius } : { cx: x, cy: y, r: radius };
    const dot = shape(site.visited ? "rect" : "circle", { ...outline, class: site.level }, shape("title", {}, site.name));
    dot.onclick = () => onPick(site.name);
    return dot;
  });
  const ways = [...routes.values()].map((stops) => stops.map(({ site }) => place(site.latitude, site.longitude)));
  const lines = ways.map((way) => shape("polyline", { points: way.join(" ") }));
  const numbers = ways.map(([[x, y]], crew) => shape("text", { x: x + radius + 2, y: y - radius }, String(crew + 1)));
  const [x, y] = epicentre ? place(...epicentre) : [-WIDTH, 0];
  const km = 10 ** Math.floor(Math.log10(WIDTH / 3 / perKm));
  const bar = [shape("path", { d: `M15 ${WIDTH - 12}h${km * perKm}` }), shape("text", { x: 15, y: WIDTH - 18 }, `${km} km`)];
  svg.replaceChildren(...lines, ...dots, shape("text", { x, y, class: "epicentre" }, "★"), ...numbers, ...bar);
}
