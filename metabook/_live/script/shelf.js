// The reader's work in the browser's storage, where it outlasts the tab.
//
// A page writes only under keys that it has made itself, so no tab can overwrite another.

import { VERSION } from "./link.js";

const SHELF = "metabook-laboratory:";
// Beyond these numbers the oldest go: of all works, and of those with one text and one network.
const MOST_WORKS = 100, MOST_ALIKE = 5;
export const BULKY = 100_000; // Characters, as a grid takes. A few such works fill the storage.

/** A work as it is stored. Its set-ups are those of a link, and go by the links' version. */
export function stored(work) {
  return JSON.stringify({ ...work, version: VERSION });
}

/** A stored work, unless it is damaged or comes from a newer laboratory. */
export function restored(record) {
  try {
    const work = JSON.parse(record);
    const whole = typeof work.text === "string" && Array.isArray(work.setup.network.labels);
    return whole && work.version <= VERSION ? work : undefined;
  } catch {
    return undefined;
  }
}

export class Shelf {
  /** `storage` is a function, since a browser that blocks storage throws at the mention of it. */
  constructor(storage) {
    this.storage = storage;
    this.own = new Set();
  }

  /** Every work, with its `key` and when it was `saved`. The newest comes first. */
  list() {
    try {
      const storage = this.storage();
      return Array.from({ length: storage.length }, (_, n) => storage.key(n))
        .filter((key) => key.startsWith(SHELF))
        .map((key) => ({ ...restored(storage.getItem(key)), key }))
        .filter(({ saved }) => Number.isFinite(saved))
        .sort((a, b) => b.saved - a.saved);
    } catch {
      return [];
    }
  }

  /** Store `work` under `key` if that is ours, or else a new one. Return it, unless that fails. */
  put(work, key = undefined) {
    const fresh = !this.own.has(key);
    if (fresh) key = SHELF + crypto.getRandomValues(new Uint32Array(2)).join("-");
    const record = stored({ ...work, saved: Date.now() });
    if (!this.write(key, record) && !this.makeRoom(key, record)) return undefined;
    this.own.add(key);
    if (fresh) this.thin();
    return key;
  }

  write(key, record) {
    try {
      this.storage().setItem(key, record);
      return true;
    } catch {
      return false;
    }
  }

  /** Remove bulky works, oldest first, until the record is written. Return whether it is. */
  makeRoom(key, record) {
    return this.list().reverse().some((other) => {
      if (other.key === key || JSON.stringify(other).length < BULKY) return false;
      this.storage().removeItem(other.key);
      return this.write(key, record);
    });
  }

  thin() {
    const counts = new Map();
    let kept = 0;
    for (const { key, text, setup } of this.list()) {
      const kind = JSON.stringify([text, setup.network]);
      counts.set(kind, (counts.get(kind) ?? 0) + 1);
      if (counts.get(kind) > MOST_ALIKE || ++kept > MOST_WORKS) this.storage().removeItem(key);
    }
  }
}
