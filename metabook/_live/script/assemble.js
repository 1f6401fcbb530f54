// From a set-up to what runs. Nothing here touches the page.

import { noiseStep } from "./chance.js";
import { parse, withSeasons } from "./parser.js";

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
  const { dispersal } = setup.species[0], quiet = { environmental: 0, demographic: 0 };
  setup.species = model.species.map((name) =>
    known.species.get(name) ??
      { name, dispersal, ...quiet, start: setup.network.labels.map(() => 0.5) }
  );
  return model;
}

/** Each patch's parameters. */
export function parameterTable({ parameters, network }) {
  const columns = parameters.map(({ value, own }) => ({ value, own: new Map(own) }));
  return network.labels.map((_, p) => columns.map(({ value, own }) => own.get(p) ?? value));
}

/** Pass the set-up's numbers to the `equations`, and return the rest as `World` takes them. */
export function worldOptions(setup, equations, network) {
  const { species, correlation, window } = setup;
  equations.setParameters(parameterTable(setup));
  const sizes = (key) => species.map((each) => ({ factor: each[key] }));
  const start = network.labels.flatMap((_, patch) => species.map((each) => each.start[patch]));
  const system = { equations, dispersal: sizes("dispersal"), values: [] };
  const noise = {
    environmental: sizes("environmental"),
    demographic: sizes("demographic"),
    correlation: { factor: correlation },
    step: noiseStep({ ...system, network }, species, start),
  };
  return { ...system, start, window, noise };
}
