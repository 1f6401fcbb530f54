// Adding patches to a network and removing them. Nothing here touches the page.
//
// An edit gives the new `network`, and `former`: each of its patches' place in the old one.

import { MOST_LINKS, MOST_PATCHES } from "./link.js";
import { leastCorrelation } from "./setup.js";

/** The new patch is linked to its nearest neighbour. A full network gives nothing. */
export function withPatch(network, place) {
  const { labels, places, directed, links, sizes } = network.describe(),
    { size, usualWeight } = network;
  if (size >= MOST_PATCHES || links.length + 2 > MOST_LINKS) return;
  const distances = places.map(([x, y]) => Math.hypot(x - place[0], y - place[1]));
  const near = distances.indexOf(Math.min(...distances));
  let label = size;
  while (labels.includes(String(label))) label++;
  const added = [[near, size, usualWeight], [size, near, usualWeight]].slice(0, directed ? 1 : 2);
  return {
    network: {
      directed,
      labels: [...labels, String(label)],
      places: [...places, place],
      sizes: sizes && [...sizes, sizes[near]],
      links: [...links, ...added],
    },
    former: [...labels.keys(), undefined],
    news: `Added patch ${label}, linked to ${labels[near]}.`,
  };
}

export function withoutPatch(network, patch) {
  const { labels } = network;
  if (labels.length === 1) return;
  const former = [...labels.keys()].filter((each) => each !== patch);
  return { network: network.describe(former), former, news: `Removed patch ${labels[patch]}.` };
}

/** Whether a network is as some `description` has it. */
export function matches(network, { labels, places, directed, links }) {
  const same = (a, b) => JSON.stringify(a) === JSON.stringify(b), { weights } = network;
  return links.length === weights.size &&
    same([labels, places, directed], [network.labels, network.places, network.directed]) &&
    links.every(([from, to, weight]) => weights.get(network.key(from, to)) === weight);
}

export function emptiestPlace({ places }) {
  const room = (place) =>
    Math.min(...places.map(([a, b]) => Math.hypot(place[0] - a, place[1] - b)));
  return Array.from({ length: 121 }, (_, n) => [(n % 11 - 5) / 5, (Math.floor(n / 11) - 5) / 5])
    .reduce((best, place) => room(place) > room(best) ? place : best);
}

/** Move each patch's own settings to its new place. A new patch starts as an old one did. */
export function carryOver(setup, known, former) {
  for (const each of new Set([...setup.species, ...known.species.values()])) {
    each.start = former.map((old, patch) => each.start[old ?? patch % each.start.length]);
  }
  for (const each of new Set([...setup.parameters, ...known.parameters.values()])) {
    each.own = each.own.map(([patch, value]) => [former.indexOf(patch), value])
      .filter(([patch]) => patch >= 0);
  }
  setup.correlation = Math.max(setup.correlation, leastCorrelation(former.length));
}
