// The patches and their links. Nothing here touches the page.

/** Who is linked to whom, as the reader has left it. */
export class Network {
  constructor({ labels, places, directed, links, sizes = undefined, cells = undefined }) {
    this.labels = labels;
    this.places = places;
    this.sizes = sizes; // Each patch's radius, as a share of the largest.
    this.cells = cells; // Each patch's column and row, in a grid.
    this.size = labels.length;
    this.destroyed = new Uint8Array(this.size);
    this.relink({ directed, links });
  }

  /** Replace every link. Return a function that puts back what there was. */
  relink({ directed, links }) {
    const { original, weights, usualWeight } = this;
    const former = { directed: this.directed, original, weights, usualWeight };
    this.directed = directed;
    this.original = new Map(links.map(([from, to, weight]) => [this.key(from, to), weight]));
    this.weights = new Map(this.original);
    const sorted = [...this.original.values()].sort((a, b) => a - b);
    this.usualWeight = sorted[sorted.length >> 1] ?? 1;
    this.index();
    return () => Object.assign(this, former).index();
  }

  /** The network as it is now, in the form that the constructor takes, with only these `patches`. */
  describe(patches = [...this.labels.keys()]) {
    const renumbered = new Map(patches.map((patch, at) => [patch, at]));
    const links = [...this.weight]
      .map((
        weight,
        link,
      ) => [renumbered.get(this.from[link]), renumbered.get(this.to[link]), weight])
      .filter((link) => !link.includes(undefined));
    const lists = ["labels", "places", "sizes", "cells"].filter((key) => this[key])
      .map((key) => [key, patches.map((patch) => this[key][patch])]);
    return { ...Object.fromEntries(lists), directed: this.directed, links };
  }

  key(from, to) {
    return from * this.size + to;
  }

  ends(key) {
    return [Math.floor(key / this.size), key % this.size];
  }

  /** Cut the links between two patches, or else restore or add them. Return whether linked. */
  toggle(from, to) {
    const both = [this.key(from, to), this.key(to, from)];
    const linked = both.some((key) => this.weights.has(key));
    const former = both.filter((key) => this.original.has(key));
    const fresh = this.directed ? both.slice(0, 1) : both;
    for (const key of both) this.weights.delete(key);
    for (const key of linked ? [] : former.length ? former : fresh) {
      this.weights.set(key, this.original.get(key) ?? this.usualWeight);
    }
    this.index();
    return !linked;
  }

  /** Take a patch and its links away, or else bring them back. Return whether it is gone. */
  toggleDestroyed(patch) {
    this.destroyed[patch] ^= 1;
    this.index();
    return Boolean(this.destroyed[patch]);
  }

  /** Whether both ends of a link are still there. */
  stands(key) {
    return this.ends(key).every((end) => !this.destroyed[end]);
  }

  /** List the links by their source. Those from a patch run from its `first` to the next one's. */
  index() {
    const keys = Int32Array.from(this.weights.keys()).filter((key) => this.stands(key)).sort();
    this.ruins = [...this.destroyed.keys()].filter((patch) => this.destroyed[patch]);
    this.standing = this.size - this.ruins.length;
    this.first = new Int32Array(this.size + 1);
    this.inward = this.labels.map(() => []);
    this.from = Int32Array.from(keys, (key) => this.ends(key)[0]);
    this.to = Int32Array.from(keys, (key) => this.ends(key)[1]);
    this.weight = Float64Array.from(keys, (key) => this.weights.get(key));
    const inflow = new Float64Array(this.size), outflow = new Float64Array(this.size);
    this.weight.forEach((weight, link) => {
      inflow[this.to[link]] += weight;
      outflow[this.from[link]] += weight;
      this.inward[this.to[link]].push(link);
      this.first[this.from[link] + 1]++;
    });
    for (let patch = 0; patch < this.size; patch++) this.first[patch + 1] += this.first[patch];
    this.outflow = outflow;
    // Flows that balance but for rounding must not push patches out of step.
    this.surplus = inflow.map((gain, patch) =>
      Math.abs(gain - outflow[patch]) < 1e-14 * gain ? 0 : gain - outflow[patch]
    );
  }
}
