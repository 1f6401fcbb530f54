// Dormand and Prince's fifth-order Runge-Kutta method, with adaptive steps.

// Row i weighs the slopes so far, to give the densities at which slope i + 1 is taken.
const TABLEAU = [
  [1 / 5],
  [3 / 40, 9 / 40],
  [44 / 45, -56 / 15, 32 / 9],
  [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729],
  [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656],
  [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
];
const NODES = [1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1];
const ERROR = [71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40];

// The error is relative, since a population in a deep trough decides when the next boom is.
const RTOL = 1e-8, NOISY_RTOL = 1e-5;
const ATOL = 1e-300;
// An error no larger than the change in this share of an interval is one of timing alone.
// Allowing it lets a density leave zero, or cross a jump in its rate.
const TICK = 1e-12;
// Above a density of 1 it is held to this share, or a fast enough fall could overshoot to zero.
const MOST_SLIP = 1e-6;
const MOST_STEPS = 5000;
const HUGE = 1e100;
// If steps fail when a rise has quickened this much within an interval, it is bound for infinity.
const RUNAWAY = 1e9;
const BLOWN_UP = "it blew up: a population is growing without limit";
export const STIFF = "the model is stiff: things change too fast to follow";

/** Why a run cannot go on, in words for the reader. */
export class Breakdown extends Error {}

export class Solver {
  /**
   * `slope(x, out, time)` writes the rates of change at `x`. `state` is advanced in place.
   * `stops(begin, end)` gives the moments in between at which steps must end.
   */
  constructor(slope, state, interval, stops) {
    this.slope = slope;
    this.stops = stops;
    this.state = state;
    this.steps = this.usualSteps = 0;
    this.setClock(interval, 0);
    const vector = () => new Float64Array(state.length);
    this.slopes = ERROR.map(vector);
    this.trial = vector();
    this.error = vector();
    this.atol = vector();
    this.outset = [vector(), vector()]; // The densities and their slopes as an interval begins.
    this.relax();
  }

  /** Carry on as if `finished` intervals of this length had passed. */
  setClock(interval, finished) {
    this.interval = this.step = this.left = interval;
    this.finished = finished;
  }

  get time() {
    return (this.finished + 1) * this.interval - this.left;
  }

  /** Allow the larger errors that noise would hide. `negligible` is by species, if there is noise. */
  relax(negligible = undefined) {
    this.rtol = negligible ? NOISY_RTOL : RTOL;
    const floors = negligible ?? [0];
    this.atol.forEach((_, i) => this.atol[i] = Math.max(ATOL, floors[i % floors.length]));
  }

  /** Go on to the end of the interval, and return true; or stop at the deadline or at `until`. */
  advance(deadline, until = Infinity) {
    const { state, slopes, trial } = this;
    // The reader may have changed anything since the last call.
    this.slope(state, slopes[0], this.time);
    if (!slopes[0].every(Number.isFinite)) this.fail("a rate of change is not a finite number");
    if (!this.steps) [state, slopes[0]].forEach((values, n) => this.outset[n].set(values));
    const end = (this.finished + 1) * this.interval;
    const goals = this.stops(this.finished * this.interval, end).map((stop) => end - stop);
    const last = Math.max(0, end - until);
    while (this.left > last) {
      const goal = Math.max(last, goals.find((left) => left < this.left) ?? 0),
        room = this.left - goal;
      const step = Math.min(this.step, room);
      const error = this.attempt(step);
      const next = step * Math.min(5, Math.max(0.2, 0.85 * error ** -0.2));
      if (error <= 1) {
        for (let i = 0; i < state.length; i++) state[i] = trial[i] < 1e-300 ? 0 : trial[i];
        [slopes[0], slopes[6]] = [slopes[6], slopes[0]];
        this.left = step === room ? goal : this.left - step;
        if (state.some((x) => x > HUGE)) this.fail(BLOWN_UP);
      }
      // A step cut short by a stop or the interval's end says little about the next.
      if (error > 1 || step === this.step) this.step = Math.min(next, this.interval);
      if (++this.steps > MOST_STEPS || this.step < 1e-120 * this.interval) this.fail(this.cause());
      if (this.left > 0 && performance.now() > deadline) return false;
    }
    if (this.left > 0) return false;
    this.left = this.interval;
    this.finished++;
    this.usualSteps += (this.steps - this.usualSteps) / 20;
    this.steps = 0;
    return true;
  }

  /** Leave a proposal in `trial`, and return its error as a multiple of what is allowed. */
  attempt(step) {
    const { state, slopes, trial, error } = this;
    for (let stage = 0; stage < TABLEAU.length; stage++) {
      this.combine(TABLEAU[stage], step, trial);
      for (let i = 0; i < state.length; i++) trial[i] += state[i];
      this.slope(trial, slopes[stage + 1], this.time + NODES[stage] * step);
    }
    this.combine(ERROR, step, error);
    let worst = 0;
    for (let i = 0; i < state.length; i++) {
      const speed = Math.max(Math.abs(slopes[0][i]), Math.abs(slopes[6][i]));
      const size = Math.max(state[i], trial[i]);
      const slip = Math.min(
        TICK * this.interval * speed,
        state[i] > 1 ? MOST_SLIP * size : Infinity,
      );
      const allowed = this.atol[i] + this.rtol * size + slip;
      worst = Math.max(worst, Math.abs(error[i]) / allowed, -trial[i] / allowed);
    }
    return Number.isNaN(worst) ? Infinity : worst;
  }

  combine(weights, step, out) {
    out.fill(0);
    for (let stage = 0; stage < weights.length; stage++) {
      const weight = step * weights[stage], slope = this.slopes[stage];
      if (weight) { for (let i = 0; i < out.length; i++) out[i] += weight * slope[i]; }
    }
  }

  cause() {
    const [before, pace] = this.outset;
    const soaring = (x, i) =>
      x > 2 * before[i] && this.slopes[0][i] > RUNAWAY * (Math.abs(pace[i]) + x / this.interval);
    if (this.state.some(soaring)) return BLOWN_UP;
    const sinking = this.state.some((x, i) => x === 0 && this.slopes[0][i] < 0);
    return sinking ? "a population is being driven below zero" : STIFF;
  }

  fail(cause) {
    this.steps = 0;
    this.step = this.interval;
    throw new Breakdown(cause);
  }
}
