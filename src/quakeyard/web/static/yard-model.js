// A yard is the first system of a study's document. These read it, and change it in place.
const listOf = (value) => [value ?? []].flat();
const isPair = ([a, b], first, second) => (a === first && b === second) || (a === second && b === first);

export const systemOf = (study) => study.systems[0];
export const namesOf = (study) => Object.keys(systemOf(study).positions);
export const linksOf = (study) => systemOf(study).links.flatMap((chain) => chain.slice(1).map((name, index) => [chain[index], name]));
export const componentOf = (study, name) => study.components?.find((each) => each.name === name);
export const roleOf = (study, name) => ["source", "sink"].find((role) => listOf(systemOf(study)[role]).includes(name)) ?? "";
export const neighboursOf = (study, name) => linksOf(study).filter((link) => link.includes(name)).map(([a, b]) => (a === name ? b : a));

export const loadOf = (study, name) => systemOf(study).loads?.find((each) => each.name === name);

// A load with no power is none.
export function setLoad(study, name, key, value) {
  const system = systemOf(study);
  const load = loadOf(study, name) ?? { name };
  if (value === undefined) delete load[key];
  else load[key] = value;
  system.loads = [...new Set([...(system.loads ?? []), load])].filter((each) => each.power);
  if (!system.loads.length) delete system.loads;
}

// Sets a key within tables of the yard, such as its spare transformers, and leaves no table empty.
export function setWithin(study, path, value) {
  const set = (holder, [key, ...rest]) => {
    if (rest.length) set((holder[key] ??= {}), rest);
    else holder[key] = value;
    if (holder[key] === undefined || (rest.length && !Object.keys(holder[key]).length)) delete holder[key];
  };
  set(systemOf(study), path);
}

export function isYard(study) {
  const system = study?.systems?.[0];
  return Boolean(system?.positions && system.symbols && Array.isArray(system.links) && Array.isArray(study.components ?? []) && Array.isArray(system.loads ?? []) && system.links.flat().every((name) => name in system.positions));
}

export const isMarked = (study, key, name) => listOf(systemOf(study)[key]).includes(name);

export function mark(study, key, name, isIn) {
  systemOf(study)[key] = [...listOf(systemOf(study)[key]).filter((each) => each !== name), ...(isIn ? [name] : [])];
}

export function setRole(study, name, role) {
  for (const each of ["source", "sink"]) mark(study, each, name, each === role);
}

const withoutCurve = ({ curve, fails_at, probability, ...others }) => others;

export function setCurve(study, name, curve) {
  const old = componentOf(study, name);
  study.components = [...(study.components ?? []), ...(old || !curve ? [] : [{ name }])].flatMap((each) => (each.name !== name ? [each] : curve ? [{ ...withoutCurve(each), curve }] : []));
  mark(study, "junctions", name, !curve);
  // What was made for the old curve goes with it.
  const isUnused = (entry) => (old?.curve === entry.name || old?.curve?.startsWith(`${entry.name}/`)) && !JSON.stringify({ ...study, equipment: [], curves: [] }).includes(JSON.stringify(old.curve));
  for (const key of ["equipment", "curves"].filter((each) => Array.isArray(study[each]))) {
    study[key] = study[key].filter((entry) => !isUnused(entry));
    if (!study[key].length) delete study[key];
  }
}

export function freshName(prefix, taken) {
  let number = 1;
  while (taken.includes(`${prefix} ${number}`)) number += 1;
  return `${prefix} ${number}`;
}

// Below the part `after` and connected to it, or else below everything.
export function addPart(study, name, symbol, curve, after) {
  const { positions, symbols } = systemOf(study);
  const place = after ? [positions[after][0], positions[after][1] + 1] : [0, Math.max(-2, ...Object.values(positions).map(([, y]) => y)) + 2];
  while (Object.values(positions).some(([x, y]) => Math.abs(x - place[0]) < 2 && Math.abs(y - place[1]) < 1)) place[0] += 2.5;
  [positions[name], symbols[name]] = [place, symbol];
  setCurve(study, name, curve);
  setRole(study, name, { line: "source", transformer: "sink" }[symbol]);
  if (after) toggleLink(study, after, name);
}

export function toggleLink(study, first, second) {
  const system = systemOf(study);
  if (!linksOf(study).some((link) => isPair(link, first, second))) return system.links.push([first, second]);
  system.links = system.links.flatMap((chain) => {
    const parts = [[chain[0]]];
    chain.slice(1).forEach((name, index) => (isPair([chain[index], name], first, second) ? parts.push([name]) : parts.at(-1).push(name)));
    return parts.filter((part) => part.length > 1);
  });
}

// A part with two neighbours leaves them joined, unless it was open.
export function removePart(study, name) {
  const [system, neighbours] = [systemOf(study), neighboursOf(study, name)];
  for (const other of new Set(neighbours)) toggleLink(study, name, other);
  const joins = neighbours.length === 2 && neighbours[0] !== neighbours[1] && !isMarked(study, "normally_open", name);
  if (joins && !neighboursOf(study, neighbours[0]).includes(neighbours[1])) toggleLink(study, ...neighbours);
  setCurve(study, name, undefined);
  for (const key of ["junctions", "source", "sink"]) mark(study, key, name, false);
  for (const table of [system.positions, system.symbols]) delete table[name];
  setLoad(study, name, "power", undefined);
  setWithin(study, ["ratings", name], undefined);
  for (const [holder, key] of [[system, "normally_open"], [system.recovery ?? {}, "bypass"]]) if (key in holder) holder[key] = listOf(holder[key]).filter((each) => each !== name);
}

export function rename(study, old, name) {
  const [system, swap] = [systemOf(study), (each) => (each === old ? name : each)];
  for (const key of ["junctions", "source", "sink", "normally_open"].filter((each) => each in system)) system[key] = listOf(system[key]).map(swap);
  if (system.recovery?.bypass) system.recovery.bypass = listOf(system.recovery.bypass).map(swap);
  for (const key of ["positions", "symbols", "ratings"].filter((each) => each in system)) system[key] = Object.fromEntries(Object.entries(system[key]).map(([each, value]) => [swap(each), value]));
  system.links = system.links.map((chain) => chain.map(swap));
  for (const each of [...(study.components ?? []), ...(system.loads ?? [])]) each.name = swap(each.name);
}

const OF_THE_HAZARD = "Of the hazard: ";

// What was said of the hazard's file ends the study's note, and goes when the hazard does.
export function noteOnHazard(study, warnings) {
  const [own] = (study.note ?? "").split(OF_THE_HAZARD);
  study.note = `${own.trim()} ${warnings.length ? OF_THE_HAZARD + warnings.join(" ") : ""}`.trim();
  if (!study.note) delete study.note;
}

// Adds an entry that gives a curve, and returns the curve's name.
export function addCurve(study, part, key, keys) {
  const name = freshName(`${part}, model`, [study.equipment, study.curves].flatMap(listOf).map((each) => each.name));
  study[key] = [...listOf(study[key]), { name, ...keys }];
  if (key === "curves") return name;
  study.records ??= [{ name: "far-field", suite: "p695-far-field" }];
  return `${name}/${keys.bolts ? "bolted" : "free"}/failure`;
}
