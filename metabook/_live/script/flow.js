// A run in continuous time, with densities that flow, and perhaps kicks of noise.

import { Chance, kicksNeeded, setting } from "./chance.js";
import { stopsWithin } from "./clock.js";
import { Breakdown, Solver, STIFF } from "./solver.js";
import { World } from "./world.js";

const STIFF_STEPS = 50, MOST_KICKS = 4096; // In one interval.

export class Flow extends World {
  constructor(options) {
    super(options);
    const { noise, values, seed, moment } = options;
    this.doubt = undefined;
    this.emigrants = new Float64Array(this.state.length);
    this.solver = new Solver(
      this.slope.bind(this),
      this.state,
      this.interval,
      this.stops.bind(this),
    );
    this.chance = noise && new Chance(noise, values, this.interval, seed);
    this.pace();
    if (moment?.luck && this.chance) {
      this.chance.words.set(moment.luck);
      this.solver.step = Math.min(this.solver.step, moment.step);
    }
    this.record();
  }

  /** Whether the steps have to be far shorter than anything that the chart can show. */
  get stiff() {
    return this.solver.usualSteps * this.kicks > STIFF_STEPS;
  }

  /** Fit a whole number of kicks into each interval. */
  pace() {
    const { chance } = this;
    let kicks = Math.max(1, Math.ceil(this.interval / (chance?.noise.step ?? Infinity)));
    if (chance?.acts && !chance.noise.fixed && kicks < MOST_KICKS) {
      kicks = Math.min(kicksNeeded(this, kicks), MOST_KICKS);
    }
    if (kicks === this.kicks) return;
    this.kicks = kicks;
    this.solver.setClock(this.interval / kicks, (this.epoch + this.now) * kicks);
    if (this.chance) this.chance.step = this.solver.interval;
  }

  /** Where steps must end, so that none passes over a pulse. `doubt` says if one still could. */
  stops(begin, end) {
    const { equations, values } = this;
    if (!equations.forcings || this.gaveUp) return [];
    const { stops, doubt, gaveUp } = stopsWithin(
      (cell) => equations.forcings(cell, values),
      begin,
      end,
    );
    this.doubt ??= doubt;
    this.gaveUp = gaveUp;
    return stops;
  }

  slope(x, out, time) {
    const { species, values, equations } = this;
    const { from, to, weight, surplus } = this.network;
    const moving = equations.emigration ? this.emigrants : x;
    this.lookAround(x);
    for (let at = 0; at < x.length; at += species) {
      equations.rates(x, at, values, out, time);
      equations.emigration?.(x, at, values, moving, time);
    }
    for (let s = 0; s < species; s++) {
      const rate = setting(this.dispersal[s], values);
      // Written as differences, so that patches exactly in step stay exactly in step.
      for (let link = 0; link < from.length; link++) {
        const here = to[link] * species + s;
        out[here] += rate * weight[link] * (moving[from[link] * species + s] - moving[here]);
      }
      for (let patch = 0; patch < surplus.length; patch++) {
        out[patch * species + s] += rate * surplus[patch] * moving[patch * species + s];
      }
    }
    this.clearDestroyed(out);
  }

  advance(count, deadline = Infinity) {
    const { chance, solver } = this;
    solver.relax(chance?.acts ? this.dispersal.map((_, s) => chance.negligible(s)) : undefined);
    if (this.kicks > MOST_KICKS) this.pace(); // The reader may have slowed things down since.
    if (this.kicks > MOST_KICKS) throw new Breakdown(STIFF);
    return super.advance(count, deadline);
  }

  runUntil(time, deadline) {
    const { chance, solver } = this;
    while (solver.advance(deadline, time)) {
      chance?.kick(this.state);
      if (solver.finished % this.kicks === 0) return true;
      if (performance.now() > deadline) return false;
    }
    return solver.time >= time - this.instant;
  }

  record() {
    this.pace();
    super.record();
    const sample = this.sample(this.now);
    sample.luck = this.chance ? [...this.chance.words] : null;
    sample.step = this.solver.step;
  }

  touch() {
    super.touch();
    this.gaveUp = false;
  }
}
