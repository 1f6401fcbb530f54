// Keeps the reader's work: for Undo, for reloading and Back, and for another day.
//
// The page's entry in the tab's history holds the steps, and needs no storage. The shelf holds
// each work that the reader has changed.

import { fillWorks } from "./bench.js";
import { setText } from "./controls.js";
import { holdsSetup, Refusal, unpack } from "./link.js";
import { BULKY, restored, Shelf, stored } from "./shelf.js";
import { overwritten, Steps } from "./steps.js";

const ENTRY_MS = 150; // Browsers refuse to rewrite their history much more often.
const UNKEPT = "This browser is not storing your work. Copy the link before you close the tab.";

/** What makes one work differ from another. Where its run begins, and its luck, do not. */
function gistOf({ setup, text, restarts }) {
  return JSON.stringify([{ ...setup, seed: 0, moment: 0 }, text, restarts]);
}

export class Keeper {
  /** The `laboratory` gives its `work()`, and can `resume` one or `open` a link's set-up. */
  constructor(laboratory) {
    this.laboratory = laboratory;
    this.parts = laboratory.parts;
    this.shelf = new Shelf(() => localStorage);
    this.visit = 0; // The entries of the history that follow from one link share this.
    this.growing = false; // Whether the present step goes on, as a slider is dragged.
    this.menu = undefined; // The one from which the present step was chosen, if it is unchanged.
  }

  /** Take up this tab's work, or else the newest of any tab's, and then the address's link. */
  begin() {
    const { laboratory, parts } = this, entry = history.state?.laboratory;
    const own = entry && this.freshest(entry.steps.present), [newest] = this.shelf.list();
    const work = own ?? newest;
    work ? laboratory.resume(work) : laboratory.openExample(0);
    this.steps = new Steps(own ? entry.steps : { present: { edited: Boolean(newest) } });
    this.steps.present = { ...this.steps.present, record: this.take() };
    if (own) this.visit = entry.visit;
    else if (newest && !parts.notice.textContent) {
      setText(parts.notice, "This is your last work. For a fresh model, use Start from.");
    }
    this.listen();
    this.showWorks();
    this.following = this.follow();
  }

  listen() {
    const { frame, undo, redo, works } = this.parts;
    frame.addEventListener("input", ({ target }) => {
      // A bulky work is slow to store, so it waits until the slider is let go.
      if (target.type !== "range" || this.gist.length < BULKY) this.note(false);
    });
    for (const type of ["change", "click"]) frame.addEventListener(type, () => this.note());
    undo.addEventListener("click", () => this.move(true));
    redo.addEventListener("click", () => this.move(false));
    works.addEventListener("focus", () => this.showWorks());
    works.addEventListener("change", () => {
      const work = this.shelf.list().find(({ key }) => key === works.value);
      if (work) this.choose(works, () => this.laboratory.resume(work), { edited: true });
      this.showWorks(work?.key ?? "");
    });
    addEventListener("popstate", () => this.following = this.follow());
    addEventListener("storage", ({ oldValue }) => oldValue ?? this.showWorks());
  }

  /** A step's work. The shelf is written at every change, and the entry a moment later. */
  freshest({ record, key }) {
    return this.shelf.list().find((work) => work.key === key) ?? restored(record);
  }

  /** The laboratory's work as a record. Changes are measured from here. */
  take(work = this.laboratory.work()) {
    this.gist = gistOf(work);
    this.text = work.text;
    return stored(work);
  }

  /** Keep whatever the reader has just changed. A step goes on until it is `finished`. */
  note(finished = true) {
    const { laboratory, steps } = this;
    if (finished) laboratory.editor.flush();
    const work = laboratory.work();
    if (gistOf(work) !== this.gist) {
      const another = overwritten(this.text, work.text);
      const key = another ? undefined : steps.present.key;
      const step = { record: this.take(work), key, edited: true };
      if (this.growing && !another) steps.present = step;
      else steps.add(step);
      this.growing = true;
      this.menu = undefined;
      this.leaveLink();
      this.save(work);
    } else if (stored(work) !== steps.present.record) {
      steps.present.record = stored(work);
      steps.present.key ? this.save(work) : this.writeEntry();
    }
    if (finished) this.growing = false;
  }

  save(work) {
    const { present } = this.steps, former = present.key;
    present.key = this.shelf.put(work, former);
    if (!present.key) setText(this.parts.notice, UNKEPT);
    this.parts.works.value = "";
    if (present.key === former) return this.writeEntrySoon();
    this.showWorks();
    this.writeEntry();
  }

  /** Let `open` put another work in place of this one, which Undo then brings back. */
  replace(open, step = {}, menu = undefined) {
    const { steps, parts } = this;
    this.note();
    const { gist } = this;
    open();
    step = { ...step, record: this.take() };
    const idle = gist === this.gist && !steps.present.edited;
    if (idle || (menu && menu === this.menu)) steps.present = step;
    else steps.add(step);
    this.menu = idle ? undefined : menu;
    const earlier = steps.past.at(-1);
    if (earlier?.edited && !parts.notice.textContent) {
      const listed = earlier.key ? ", which is also listed under Your work" : "";
      setText(parts.notice, `Undo goes back to what you had${listed}.`);
    }
    this.showWorks("");
    this.writeEntry();
  }

  /** As `replace`, from a menu. Each arrow key makes a choice, but one Undo takes back them all. */
  choose(menu, open, step = {}) {
    this.leaveLink();
    this.replace(open, step, menu);
  }

  move(back) {
    const { laboratory, steps } = this;
    this.note();
    if (!steps.move(back)) return;
    const work = restored(steps.present.record);
    if (work) laboratory.resume(work);
    this.menu = undefined;
    steps.present.record = this.take();
    this.leaveLink();
    if (steps.present.edited) this.save(laboratory.work());
    this.writeEntry();
  }

  /** Show what belongs to the present entry of the history: its work, or else its link. */
  async follow() {
    const { laboratory } = this, { hash } = location, entry = history.state?.laboratory;
    const work = entry && this.freshest(entry.steps.present);
    if (work && entry.visit !== this.visit) {
      const { key, edited } = entry.steps.present;
      this.visit = entry.visit;
      return this.replace(() => laboratory.resume(work), { key, edited });
    }
    if (work || !holdsSetup(hash)) return this.writeEntry();
    this.unopened = hash;
    try {
      const data = await unpack(hash);
      if (hash !== location.hash) return;
      this.replace(() => laboratory.open(data));
      this.visit = Math.random();
      this.unopened = undefined;
      this.writeEntry();
      laboratory.host.scrollIntoView({ block: "nearest" });
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      setText(this.parts.notice, `That link was not opened, because ${error.message}.`);
    }
  }

  /** Take a link out of the address, now that it no longer says what is in the page. */
  leaveLink() {
    if (holdsSetup(location.hash)) this.writeEntry(location.href.split("#")[0]);
  }

  writeEntrySoon() {
    this.showSteps();
    if (performance.now() - this.writtenAt > ENTRY_MS) this.writeEntry();
    else this.timer ??= setTimeout(() => this.writeEntry(), ENTRY_MS);
  }

  writeEntry(address = undefined) {
    clearTimeout(this.timer);
    this.timer = undefined;
    this.showSteps();
    if (!address && location.hash === this.unopened) return; // Reloading should try it again.
    this.writtenAt = performance.now();
    try {
      history.replaceState({ laboratory: { steps: this.steps, visit: this.visit } }, "", address);
    } catch {
      // Safari refuses when asked too often, and the shelf has the work.
    }
  }

  showSteps() {
    const { parts: { undo, redo }, steps: { past, present, future } } = this;
    undo.setAttribute("aria-disabled", !past.length);
    redo.setAttribute("aria-disabled", !future.length);
    this.laboratory.nameOrigin(present.edited);
  }

  showWorks(choice = this.parts.works.value) {
    fillWorks(this.parts.works, this.shelf.list(), choice);
  }
}
