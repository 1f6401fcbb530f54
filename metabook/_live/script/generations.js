// A run whose time goes in generations: reproduction, the weather, dispersal, and who is born.

import { Chance, setting } from "./chance.js";
import { Breakdown } from "./solver.js";
import { World } from "./world.js";

// As in metabook.simulate. A share, or a part of a density, this small is taken for none.
const ROUNDING = 1e-12;
const SMALLEST_DENSITY = 2 ** -1022, LARGEST_DENSITY = 1e300, LARGEST_COUNT = 2 ** 50;
// After a loss, a survivor may rise this far above every earlier peak. More would only hide the loss.
const SURVIVORS_RISE = 1e12;

export class Generations extends World {
  constructor(options) {
    super({ ...options, samples: options.window });
    this.discrete = true;
    this.peak = 1; // The highest density before any species was lost, or else 1.
    this.offspring = new Float64Array(this.state.length);
    this.chance = new Chance(options.noise, this.values, 1, options.seed);
    if (options.moment?.luck) this.chance.words.set(options.moment.luck);
    this.record();
  }

  record() {
    super.record();
    Object.assign(this.sample(this.now), { luck: [...this.chance?.words ?? []], step: 1 });
  }

  runUntil(time) {
    if (time < Infinity) return true; // A change falls on a generation, so we are there already.
    this.watchSurvivors();
    this.reproduce();
    this.disperse();
    const { state, individuals, chance } = this;
    // If a Poisson number of offspring move independently, the number in each patch is Poisson too.
    for (let i = 0; individuals && i < state.length; i++) {
      state[i] = chance.poisson(state[i] * individuals) / individuals;
    }
    return true;
  }

  watchSurvivors() {
    const highest = this.state.reduce((a, b) => Math.max(a, b), 0);
    if (!this.lost.some(Boolean)) this.peak = Math.max(this.peak, highest);
    else if (highest > SURVIVORS_RISE * this.peak) {
      throw new Breakdown("one species is lost, and another is growing without limit");
    }
  }

  reproduce() {
    const { state, offspring, species, equations, values, chance, time } = this;
    const most = this.individuals ? LARGEST_COUNT / this.individuals : LARGEST_DENSITY;
    this.lookAround(state);
    for (let at = 0; at < state.length; at += species) {
      equations.next_generation(state, at, values, offspring, time);
    }
    this.clearDestroyed(offspring);
    for (let i = 0; i < state.length; i++) {
      const born = offspring[i];
      if (born >= 0 && born <= most) continue;
      if (born > most) throw new Breakdown("a population is growing without limit");
      if (Number.isNaN(born)) throw new Breakdown("the next generation is not a finite number");
      if (born < -ROUNDING * state[i]) throw new Breakdown("the next generation is below zero");
      offspring[i] = 0;
    }
    chance?.noise?.environmental.forEach((size, s) => {
      const spread = setting(size, values);
      if (spread) chance.weather(offspring, s, species, spread);
    });
  }

  disperse() {
    const { state, offspring, species } = this, { from, to, weight, outflow } = this.network;
    const shares = this.dispersal.map((rate) => setting(rate, this.values));
    if (Math.max(...shares) * outflow.reduce((a, b) => Math.max(a, b)) > 1 + 1e-9) {
      throw new Breakdown("the shares that leave a patch add to more than 1");
    }
    shares.forEach((share, s) => {
      for (let patch = 0; patch < outflow.length; patch++) {
        const stays = 1 - share * outflow[patch], i = patch * species + s;
        state[i] = stays < ROUNDING ? 0 : stays * offspring[i];
      }
      for (let link = 0; link < from.length; link++) {
        state[to[link] * species + s] += share * weight[link] * offspring[from[link] * species + s];
      }
    });
    for (let i = 0; i < state.length; i++) if (state[i] < SMALLEST_DENSITY) state[i] = 0;
  }
}
