// What a run's patches are doing, in a few words. Nothing here touches the page.

import { ALIKE, STILL } from "./world.js";

/** Each species' differences and changes count only above its entry in `unseen`. */
export function describePattern(world, unseen = []) {
  const size = world.network.standing, groups = world.groups(unseen), still = world.still(unseen);
  if (size < 2) return { text: size ? "One patch" : "No patches", together: size === 1 };
  if (groups === 1) return { text: still ? "Steady and alike" : "All in step", together: true };
  if (still) return { text: "A fixed pattern" };
  if (size === 2) return { text: describePair(world, unseen) };
  return { text: groups < size ? `${groups} groups` : "None in step" };
}

/** Two patches that differ and are changing: do they take turns, or does one stay the fuller? */
function describePair(world, unseen) {
  const { species, network: { labels, destroyed } } = world;
  const recent = world.recent(world.untouchedFrom); // A slow cycle needs all that the chart has.
  const [first, second] = [...labels.keys()].filter((patch) => !destroyed[patch]);
  let leads = false, swings = false;
  for (let s = 0; s < species; s++) {
    const exceeds = (a, b, ratio) => a > ratio * b + (unseen[s] ?? 0);
    const pair = [first, second].map((patch) => recent.map((x) => x[patch * species + s]));
    for (const [own, other] of [pair, [pair[1], pair[0]]]) {
      const ends = [own[0], own.at(-1)];
      leads ||= own.every((density, at) => exceeds(density, other[at], ALIKE));
      swings ||= exceeds(Math.max(...own), Math.max(...ends), 1 + STILL) ||
        exceeds(Math.min(...ends), Math.min(...own), 1 + STILL);
    }
  }
  if (!leads) return "Out of step";
  return swings && world.now >= world.samples / 4 ? "Unequal cycles" : "Not alike";
}
