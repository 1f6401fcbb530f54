// A run of whole individuals, to whom things happen one at a time: Gillespie's direct method.
//
// Each patch has a ceiling on its total rate, and a tree of sums gives each chance to a patch.
// With seasons, a ceiling holds for a stretch of time, and a chance that falls between the total
// and the ceiling is wasted. That keeps the run exact.

import { setting } from "./chance.js";
import { Random } from "./random.js";
import { Breakdown } from "./solver.js";
import { World } from "./world.js";

const CHANCES_BETWEEN_LOOKS = 256; // At the deadline.

export class Events extends World {
  constructor(options) {
    super(options);
    this.random = new Random(options.seed);
    this.leaves = 2 ** Math.ceil(Math.log2(this.network.size));
    this.tree = new Float64Array(2 * this.leaves); // Node n is the sum of nodes 2n and 2n + 1.
    this.clock = this.horizon = this.time;
    this.wasted = 0;
    this.width = Math.min(this.interval, options.moment?.step ?? Infinity);
    if (options.moment?.luck) this.random.words.set(options.moment.luck);
    this.record();
  }

  record() {
    super.record();
    Object.assign(this.sample(this.now), { luck: [...this.random.words], step: this.width });
  }

  runUntil(time, deadline) {
    const { tree, random, individuals, equations } = this;
    const end = Math.min(time, this.timeOf(this.now + 1)), mostWasted = 16 + 4 * this.network.size;
    // The reader may have changed anything since the last call.
    this.rates = new Float64Array(equations.steps.length + this.species);
    this.moving = this.dispersal.map((rate) => setting(rate, this.values));
    this.lookAround(this.state);
    this.peaks = equations.around?.slice();
    let sound = this.clock < this.horizon && this.refreshAll();
    for (let chances = 1; this.clock < end; chances++) {
      if (chances % CHANCES_BETWEEN_LOOKS === 0 && performance.now() > deadline) return false;
      if (!sound || this.clock >= this.horizon || this.wasted > mostWasted) {
        sound = this.openStretch(end, this.clock < this.horizon);
        continue;
      }
      const next = this.clock - Math.log(random.uniform()) / (individuals * tree[1]);
      this.clock = Math.min(next, this.horizon);
      if (next < this.horizon) sound = this.takeChance();
    }
    return true;
  }

  /** Set the ceilings for a new stretch of time, and return whether all are finite. */
  openStretch(end, narrower) {
    if (this.equations.bound) {
      this.width = narrower ? this.width / 2 : Math.min(2 * this.width, this.interval);
    }
    if (this.clock + this.width === this.clock) {
      this.width = this.interval;
      throw new Breakdown("a rate has no upper limit at this time");
    }
    this.horizon = this.equations.bound ? Math.min(this.clock + this.width, end) : end;
    this.opened = this.clock;
    this.wasted = 0;
    return this.refreshAll();
  }

  refreshAll() {
    const { tree, leaves } = this;
    for (let patch = 0; patch < this.network.size; patch++) {
      tree[leaves + patch] = this.ceiling(patch);
    }
    for (let node = leaves - 1; node; node--) tree[node] = tree[2 * node] + tree[2 * node + 1];
    return tree[1] < Infinity;
  }

  refresh(patch) {
    const { tree } = this;
    let node = this.leaves + patch;
    tree[node] = this.ceiling(patch);
    for (node >>= 1; node; node >>= 1) tree[node] = tree[2 * node] + tree[2 * node + 1];
  }

  ceiling(patch) {
    const { equations, rates } = this;
    if (this.network.destroyed[patch]) return 0;
    if (!equations.bound) return this.findRates(patch);
    equations.bound(
      this.state,
      patch * this.species,
      this.values,
      rates,
      this.opened,
      this.horizon,
    );
    return this.addUp(patch);
  }

  /** Leave in `rates` each transition's, and then each species' rate of leaving. Return the sum. */
  findRates(patch) {
    const { rates } = this;
    this.equations.transitions(this.state, patch * this.species, this.values, rates, this.clock);
    let lowest = 0;
    for (let kind = 0; kind < rates.length; kind++) lowest = Math.min(lowest, rates[kind]);
    if (lowest < 0 && lowest < -1e-10 * this.scale(patch)) {
      throw new Breakdown("the rate of an event is negative");
    }
    const total = this.addUp(patch);
    if (!(total < Infinity)) throw new Breakdown("the rate of an event is not a finite number");
    return total;
  }

  addUp(patch) {
    const { rates, moving } = this, kinds = rates.length - moving.length;
    let total = 0;
    for (let kind = 0; kind < rates.length; kind++) {
      const share = kind < kinds ? 1 : moving[kind - kinds] * this.network.outflow[patch];
      total += rates[kind] = Math.max(rates[kind], 0) * share;
    }
    return total;
  }

  /** The size of the rates with one more of every species. Beside it, −10⁻¹⁶ is only rounding. */
  scale(patch) {
    const fuller = this.state.map((density) => density + 1 / this.individuals), rates = [];
    this.equations.transitions(fuller, patch * this.species, this.values, rates, this.clock);
    return rates.reduce((sum, rate) => sum + (Math.abs(rate) || 0), 0);
  }

  /** Pick a patch and make something happen there. Return whether the ceilings are still finite. */
  takeChance() {
    const { tree, leaves, rates, random, species } = this, { steps } = this.equations;
    let node = 1;
    for (let pick = random.uniform() * tree[1]; node < leaves;) {
      node *= 2;
      if (pick >= tree[node] && tree[node + 1]) pick -= tree[node++];
    }
    const patch = node - leaves;
    let pick = random.uniform() * tree[node], kind = 0;
    this.findRates(patch);
    while (kind < rates.length && (pick -= rates[kind]) >= 0) kind++;
    this.wasted += kind < rates.length ? -0.5 : 1;
    if (kind < steps.length) {
      if (steps[kind].some((step, s) => this.count(patch, s) + step < 0)) this.tooFew();
      for (let s = 0; s < species; s++) if (steps[kind][s]) this.add(patch, s, steps[kind][s]);
      this.refreshAround(patch);
    } else if (kind < rates.length) this.migrate(patch, kind - steps.length);
    return tree[1] < Infinity;
  }

  migrate(patch, s) {
    const { first, to, weight, outflow } = this.network;
    let link = first[patch], pick = this.random.uniform() * outflow[patch];
    while (link + 1 < first[patch + 1] && (pick -= weight[link]) >= 0) link++;
    if (!this.count(patch, s)) this.tooFew();
    this.add(patch, s, -1);
    this.add(to[link], s, 1);
    this.refreshAround(patch);
    this.refreshAround(to[link]);
  }

  tooFew() {
    throw new Breakdown("an event would take a population below zero");
  }

  count(patch, s) {
    return Math.round(this.state[patch * this.species + s] * this.individuals);
  }

  add(patch, s, step) {
    const { state, species, individuals, peaks } = this, { around } = this.equations;
    const { first, from, to, weight, inward } = this.network;
    state[patch * species + s] = (this.count(patch, s) + step) / individuals;
    for (let link = first[patch]; around && link < first[patch + 1]; link++) {
      const i = to[link] * species + s;
      around[i] += weight[link] * step / individuals;
      peaks[i] = Math.max(peaks[i], around[i]);
      if (around[i] >= 1e-6 * peaks[i]) continue;
      // Rounding errors in a sum that was once large would swamp it, and keep it from zero.
      peaks[i] = around[i] = inward[to[link]]
        .reduce((sum, each) => sum + weight[each] * state[from[each] * species + s], 0);
    }
  }

  refreshAround(patch) {
    const { first, to } = this.network;
    this.refresh(patch);
    if (!this.equations.around) return;
    for (let link = first[patch]; link < first[patch + 1]; link++) this.refresh(to[link]);
  }
}
