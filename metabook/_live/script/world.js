// A run and its recent past, whatever its kind of model. Nothing here touches the page.

import { Breakdown } from "./solver.js";

/** How many intervals the chart's window holds, unless time goes in generations. */
export const SAMPLES = 1200;
// Patches are in step if every species has stayed within this ratio for a quarter of the window.
export const ALIKE = 1.05;
// A density is still if it has changed by less than this share in that time.
export const STILL = 0.01;

/** Densities are stored patch by patch, with each patch's species together. */
export class World {
  /**
   * `values` holds the sliders' settings, and may change at any time; so may `network`.
   * With a `moment`, this takes up the run that gave it. A subclass ends by calling `record`.
   */
  constructor(options) {
    const { start, window, moment, samples = SAMPLES, individuals = 0, changes = [] } = options;
    this.equations = options.equations;
    this.dispersal = options.dispersal;
    this.values = options.values;
    this.network = options.network;
    this.species = this.dispersal.length;
    this.individuals = individuals;
    this.changes = changes;
    this.made = 0; // How many of the changes have happened.
    this.undoing = [];
    this.discrete = false;
    this.samples = samples;
    this.interval = window / samples;
    this.instant = 1e-9 * this.interval; // Times that are closer than this are the same.
    this.epoch = moment?.sample ?? 0; // How many samples came before our first.
    this.state = Float64Array.from(moment?.densities ?? start);
    this.clearDestroyed(this.state);
    // For each species that is in no patch, the time since when: 0 if a moment does not say.
    this.lost = moment ? this.dispersal.map((_, s) => moment.lost?.[s] ?? 0) : [];
    this.past = [];
    this.marks = []; // The samples at which the reader stepped in, or a change came.
    this.untouchedFrom = 0;
    this.now = 0;
  }

  get time() {
    return this.timeOf(this.now);
  }

  timeOf(sample) {
    return (this.epoch + sample) * this.interval;
  }

  get oldest() {
    return Math.max(0, this.now - this.samples);
  }

  /** Go on to the next sample, or to `time` if that is finite. Return false at the deadline. */
  runUntil(_time, _deadline) {
    return true;
  }

  /** Take up to `count` samples before the deadline, and return how many were taken. */
  advance(count, deadline = Infinity) {
    let taken = 0;
    while (taken < count && performance.now() < deadline) {
      const due = this.changes[this.made]?.time ?? Infinity;
      const between = due < this.timeOf(this.now + 1) - this.instant;
      if (!this.runUntil(between ? due : Infinity, deadline)) break;
      if (!between) {
        this.now++;
        taken++;
        this.record();
      }
      const now = between ? due : this.time;
      while (this.changes[this.made]?.time <= now + this.instant) {
        this.make(this.changes[this.made]);
        this.made++;
        if (now <= this.time + this.instant) this.record(); // A sample shows what came of it.
      }
    }
    return taken;
  }

  /** As metabook.Change. `set` has the new value of each slider that it moves. */
  make({ densities, equations, dispersal, set, network }) {
    if (densities) {
      const changed = densities(this.state);
      this.clearDestroyed(changed);
      if (!changed.every((density) => density >= 0 && density < Infinity)) {
        throw new Breakdown("a change takes a density below zero, or to no finite number");
      }
      this.state.set(changed.map((density) => this.whole(density)));
    }
    this.equations = equations;
    this.dispersal = dispersal;
    for (const [slider, value] of set) {
      const former = this.values[slider];
      this.undoing.push(() => this.values[slider] = former);
      this.values[slider] = value;
    }
    if (network) this.undoing.push(this.network.relink(network));
    this.mark();
  }

  /** Give back the sliders and the links as they were before the changes. */
  unmake() {
    while (this.undoing.length) this.undoing.pop()();
  }

  /** Rounded to whole individuals if they are counted, with a half going to the even number. */
  whole(density) {
    const count = density * this.individuals, up = Math.round(count);
    return this.individuals ? (up - count === 0.5 ? up - up % 2 : up) / this.individuals : density;
  }

  clearDestroyed(densities) {
    for (const patch of this.network.ruins) {
      densities.fill(0, patch * this.species, (patch + 1) * this.species);
    }
  }

  /** Work out the sums that the model reads as `neighbours`, if it does. */
  lookAround(densities) {
    const { species } = this, { around } = this.equations, { from, to, weight } = this.network;
    around?.fill(0);
    for (let s = 0; around && s < species; s++) {
      for (let link = 0; link < from.length; link++) {
        const there = Math.max(densities[from[link] * species + s], 0);
        around[to[link] * species + s] += weight[link] * there;
      }
    }
  }

  /** The densities at a sample, and each species' mean, lowest above zero, and highest. */
  sample(number) {
    return this.past[number % (this.samples + 1)];
  }

  record() {
    const { state, species } = this;
    const sample = this.past[this.now % (this.samples + 1)] ??= {
      densities: new Float64Array(state.length),
      mean: new Float64Array(species),
      low: new Float64Array(species),
      high: new Float64Array(species),
    };
    const { densities, mean, low, high } = sample;
    densities.set(state);
    mean.fill(0);
    low.fill(Infinity);
    high.fill(0);
    for (let i = 0; i < state.length; i++) {
      const s = i % species;
      mean[s] += state[i] / (this.network.standing || 1);
      high[s] = Math.max(high[s], state[i]);
      if (state[i] > 0) low[s] = Math.min(low[s], state[i]);
    }
    high.forEach((most, s) => this.lost[s] = most ? undefined : this.lost[s] ?? this.time);
  }

  /** When each species was lost, if that was no later than a sample. Else 0. */
  lostBy(sample) {
    return this.lost.map((time) => time <= this.timeOf(sample) ? time : 0);
  }

  /** The first moment on the chart since which the reader has changed nothing. */
  moment() {
    const at = Math.min(this.now, Math.max(this.oldest, this.untouchedFrom));
    const { densities, luck, step } = this.sample(at);
    const state = this.untouchedFrom > this.now ? this.state : densities;
    return { sample: this.epoch + at, densities: [...state], lost: this.lostBy(at), luck, step };
  }

  /** How many patches hold each species. */
  occupied() {
    const counts = this.dispersal.map(() => 0);
    this.state.forEach((density, i) => counts[i % this.species] += density > 0);
    return counts;
  }

  /** Multiply one species in a patch by `factor`, or every species if `target` is negative. */
  disturb(patch, target, factor) {
    for (let s = 0; s < this.species; s++) {
      const i = patch * this.species + s;
      if (target < 0 || s === target) this.state[i] = this.whole(this.state[i] * factor);
    }
    this.mark();
  }

  /** Note that the reader has changed something. */
  touch() {
    this.untouchedFrom = this.now + 1;
  }

  mark() {
    this.touch();
    this.marks = [...this.marks.filter((at) => at >= this.oldest && at < this.now), this.now];
  }

  /** Densities from the last quarter of the window, or `since` a sample if that is earlier. */
  recent(since = this.now) {
    const recent = [this.state];
    const first = Math.max(this.oldest, Math.min(since, this.now - this.samples / 4));
    const stride = this.discrete ? 1 : 10; // Skipping generations could hide a cycle.
    for (let at = this.now; at >= first; at -= stride) recent.push(this.sample(at).densities);
    return recent;
  }

  /** Whether every density has stopped changing, by more than its species' entry in `unseen`. */
  still(unseen = []) {
    // A young run has had less time to move, so it is allowed less.
    const seen = Math.min(1, 4 * this.now / this.samples);
    const near = (density, i) =>
      Math.abs(density - this.state[i]) <=
        seen * (STILL * density + (unseen[i % this.species] ?? 0));
    return seen >= 0.1 && this.recent().every((x) => x.every(near));
  }

  /**
   * How many groups the patches form, if each joins the first with which it is in step.
   * Each species' differences count only above its entry in `unseen`.
   */
  groups(unseen = []) {
    const recent = this.recent();
    const alike = (a, b) =>
      recent.every((x) => {
        for (let s = 0; s < this.species; s++) {
          const least = Math.min(x[a + s], x[b + s]), most = Math.max(x[a + s], x[b + s]);
          if (most > ALIKE * least + (unseen[s] ?? 0)) return false;
        }
        return true;
      });
    const leaders = [];
    for (let at = 0; at < this.state.length; at += this.species) {
      if (this.network.destroyed[at / this.species]) continue;
      if (!leaders.some((leader) => alike(leader, at))) leaders.push(at);
    }
    return leaders.length;
  }
}
