// A set-up is everything that the laboratory runs, as plain data. One from a link is untrusted,
// so it is rebuilt here field by field, within limits.

import { limitsOf, Refusal } from "./link.js";
import { MOST_PARAMETERS, MOST_SPECIES, parse } from "./parser.js";
import { Mistake } from "./tokens.js";

export const LARGEST = 1e12, WINDOWS = [1e-6, 1e9];
export const MOST_GENERATIONS = 2000, MOST_INDIVIDUALS = 2 ** 50;
const LONGEST_SIDE = 250; // Of a grid, in cells.

function demand(holds, reason) {
  if (!holds) throw new Refusal(reason);
}

function checkedNumber(what, value, least = -LARGEST, most = LARGEST) {
  demand(typeof value === "number" && value >= least && value <= most, `${what} is out of range`);
  return value;
}

function checkedWhole(what, value, most) {
  demand(Number.isInteger(value), `${what} is not a whole number`);
  return checkedNumber(what, value, 0, most);
}

function checkedText(what, value, longest = 100) {
  demand(typeof value === "string", `${what} is not text`);
  demand(value.length <= longest, `${what} is over ${longest} characters long`);
  return value;
}

function checkedList(what, value, least, most = least) {
  demand(Array.isArray(value), `it has no list of ${what}`);
  demand(value.length <= most, `it has more than ${most} ${what}`);
  demand(value.length >= least && !value.includes(null), `some of its ${what} are missing`);
  return value;
}

function checkedNetwork(network) {
  const [mostPatches, mostLinks] = limitsOf(network ?? {});
  const labels = checkedList("patches", network?.labels, 1, mostPatches)
    .map((label) => checkedText("a patch's label", label));
  const places = checkedList("places", network.places, labels.length)
    .map((place) =>
      checkedList("coordinates", place, 2).map((x) => checkedNumber("a place", x, -9, 9))
    );
  const links = checkedList("one-way links", network.links, 0, mostLinks).map((link) => {
    const [from, to, weight] = checkedList("parts of a link", link, 3);
    demand(from !== to, "a link joins a patch to itself");
    const ends = [from, to].map((end) => checkedWhole("a link's end", end, labels.length - 1));
    return [...ends, checkedNumber("a link's weight", weight, Number.MIN_VALUE)];
  });
  const weights = new Map(links.map(([from, to, weight]) => [`${from} ${to}`, weight]));
  const mutual = links.every(([from, to, weight]) => weights.get(`${to} ${from}`) === weight);
  demand(network.directed === true || mutual, "a link of an undirected network runs one way");
  const forEach = (what, values, check) =>
    values ? checkedList(what, values, labels.length).map(check) : undefined;
  const sizes = forEach("sizes", network.sizes, (size) => checkedNumber("a size", size, 0, 1));
  const cells = forEach(
    "cells",
    network.cells,
    (cell) =>
      checkedList("coordinates", cell, 2).map((x) => checkedWhole("a cell", x, LONGEST_SIDE)),
  );
  demand(sizes?.some(Boolean) ?? true, "no patch has a size");
  return { labels, places, links, directed: network.directed === true, sizes, cells };
}

/** Fields that a set-up may leave out get their usual values. */
export function checkedSetup(data) {
  const equations = checkedText("the text of its equations", data?.equations, Infinity);
  let model;
  try {
    model = parse(equations);
  } catch (error) {
    if (!(error instanceof Mistake)) throw error;
    throw new Refusal(`its equations cannot be read. ${error.message}`);
  }
  const network = checkedNetwork(data.network), size = network.labels.length;
  const densities = (values, count) =>
    checkedList("densities", values, count).map((x) => checkedNumber("a density", x, 0, 1e301));
  const species = checkedList("species", data.species, 1, MOST_SPECIES).map((each) => ({
    name: checkedText("a name", each.name),
    dispersal: checkedNumber("a dispersal rate", each.dispersal, 0),
    environmental: checkedNumber("the noise", each.environmental ?? 0, 0),
    demographic: checkedNumber("the noise", each.demographic ?? 0, 0),
    start: densities(each.start, size),
  }));
  const parameters = checkedList("parameters", data.parameters, 0, MOST_PARAMETERS + 2).map(
    (each) => {
      const [value, low, high] = [each.value, each.low, each.high]
        .map((x) => checkedNumber("a parameter", x));
      demand(low < high, "a slider has no length");
      const own = checkedList("patches' own values", each.own ?? [], 0, size).map((pair) => [
        checkedWhole("a patch", checkedList("parts of a value", pair, 2)[0], size - 1),
        checkedNumber("a parameter", pair[1]),
      ]);
      return { name: checkedText("a name", each.name), value, low, high, own };
    },
  );
  const seasons = data.seasons ?? "", { moment } = data;
  demand(seasons === "" || model.parameters.includes(seasons), "its seasons act on no parameter");
  demand(`${species.map(({ name }) => name)}` === `${model.species}`, "its species do not match");
  for (const name of model.parameters) {
    demand(parameters.some((each) => each.name === name), `it has no value for ${name}`);
  }
  return {
    ...{ equations, network, species, parameters, seasons, log: data.log === true },
    correlation: checkedNumber("the correlation", data.correlation ?? 0, leastCorrelation(size), 1),
    window: checkedNumber("the time shown", data.window, WINDOWS[0], WINDOWS[1]),
    individuals: checkedWhole("the number of individuals", data.individuals ?? 0, MOST_INDIVIDUALS),
    seed: checkedWhole("the seed", data.seed ?? 0, 2 ** 32 - 1),
    moment: moment && {
      sample: checkedWhole("the time", moment.sample, 1e10),
      densities: densities(moment.densities, size * species.length),
      lost: moment.lost &&
        checkedList("times of loss", moment.lost, species.length)
          .map((time) => checkedNumber("a time of loss", time, 0, 1e20)),
      luck: moment.luck &&
        checkedList("random words", moment.luck, 4).map((x) => checkedWhole("luck", x, 2 ** 32)),
      step: checkedNumber("the step", moment.step, Number.MIN_VALUE),
    },
  };
}

/** Patches cannot all disagree with one another by more than this. */
export function leastCorrelation(patches) {
  return -1 / Math.max(1, patches - 1);
}
