// From a set-up to what runs. Nothing here touches the page.

import { noiseStep } from "./chance.js";
import { leavesOf, parse, withSeasons } from "./parser.js";
import { MOST_GENERATIONS } from "./setup.js";

export const USUAL_INDIVIDUALS = 100;

/** The kinds of noise that a model can have, as in metabook.simulate. */
export function noisesOf({ kind }, { individuals }) {
  if (kind === "generations") return ["environmental"];
  return individuals ? [] : ["environmental", "demographic"];
}

/** The most dispersal between generations, at which all leave the patch with the most links. */
export function mostDispersal({ labels, links }) {
  const outflow = labels.map(() => 0);
  for (const [from, , weight] of links) outflow[from] += weight;
  return 1 / (Math.max(...outflow) || 1);
}

/** Put right the settings that this kind of model cannot have. It was of a `former` kind, if any. */
function fitToKind(setup, model, former) {
  const { kind } = model, isNew = former && former !== kind;
  if (isNew || kind === "flow") setup.individuals = kind === "events" ? USUAL_INDIVIDUALS : 0;
  const noises = noisesOf(model, setup);
  for (const each of setup.species) {
    for (const key of ["environmental", "demographic"]) if (!noises.includes(key)) each[key] = 0;
    if (isNew && kind === "generations") {
      each.dispersal = Math.min(each.dispersal, mostDispersal(setup.network));
    }
  }
  if (kind !== "generations") return;
  setup.window = Math.min(MOST_GENERATIONS, Math.max(1, Math.round(setup.window)));
}

/** Lines of the model's own kind for a new species, whose number is `n`. */
export function newSpecies({ kind }, n) {
  const [name, growth, room] = ["N", "r", "K"].map((stem) => `${stem}_${n}`);
  if (kind === "flow") return `${name}' = ${growth} * ${name} * (1 - ${name} / ${room})`;
  if (kind === "generations") {
    return `${name}(t+1) = ${name} * exp(${growth} * (1 - ${name} / ${room}))`;
  }
  return `${name} -> ${name} + 1 at rate ${growth} * ${name}\n` +
    `${name} -> ${name} - 1 at rate ${growth} * ${name}^2 / ${room}`;
}

/**
 * Fit the rest of `setup` to its equations, in place, and return their model. `known` has the
 * settings of every name so far, so that one that comes back finds them.
 */
export function fitToEquations(setup, known) {
  const plain = parse(setup.equations);
  if (!plain.parameters.includes(setup.seasons)) setup.seasons = "";
  const model = setup.seasons ? withSeasons(plain, setup.seasons) : plain;
  for (const kind of ["parameters", "species"]) {
    for (const each of setup[kind]) known[kind].set(each.name, each);
  }
  const [swing, year] = model.seasons ?? [], span = setup.window;
  setup.parameters = model.parameters.map((name) => {
    const [value, low, high] = name === swing
      ? [0.5, 0, 1]
      : name === year
      ? [span / 5, span / 100, span]
      : [1, 0, 2];
    return known.parameters.get(name) ?? { name, value, low, high, own: [] };
  });
  // Links that are there for the neighbours should carry no animals until the reader says so.
  const dispersal = leavesOf(model.lines).some(({ around }) => around)
    ? 0
    : setup.species[0].dispersal;
  const quiet = { environmental: 0, demographic: 0 };
  setup.species = model.species.map((name) =>
    known.species.get(name) ??
      { name, dispersal, ...quiet, start: setup.network.labels.map(() => 0.5) }
  );
  fitToKind(setup, model, known.kind);
  known.kind = model.kind;
  return model;
}

/** The patches with values of their own. A parameter that differs in every patch singles none out. */
export function specialPatches({ parameters, network: { labels: { length } } }) {
  const some = parameters.filter(({ own }) => own.length < length || length < 3);
  return new Set(some.flatMap(({ own }) => own.map(([patch]) => patch)));
}

/** Each patch's parameters. */
export function parameterTable({ parameters, network }) {
  const columns = parameters.map(({ value, own }) => ({ value, own: new Map(own) }));
  return network.labels.map((_, p) => columns.map(({ value, own }) => own.get(p) ?? value));
}

/** Pass the set-up's numbers to the `equations`, and return the rest as `World` takes them. */
export function worldOptions(setup, equations, network) {
  const { species, correlation, window, individuals } = setup;
  equations.setParameters(parameterTable(setup));
  const sizes = (key) => species.map((each) => ({ factor: each[key] }));
  // A species that is there at the start has at least one individual.
  const whole = (x) =>
    individuals && x ? Math.max(1, Math.round(x * individuals)) / individuals : x;
  const start = network.labels.flatMap((_, p) => species.map((each) => whole(each.start[p])));
  const system = { equations, dispersal: sizes("dispersal"), values: [] };
  const noise = {
    environmental: sizes("environmental"),
    demographic: sizes("demographic"),
    correlation: { factor: correlation },
    step: equations.next_generation ? 1 : noiseStep({ ...system, network }, species, start),
  };
  return { ...system, start, window, noise, individuals };
}
