// Sliders over frames that were drawn when the book was built. See metabook.display.explore.
// A picture is seen only while it is the one that the sliders name.
"use strict";

(() => {
  const LOADING = "Fetching this picture…";
  const FAILED = "This picture could not be fetched. Tap here, or move a slider, to try again.";

  class Explorer {
    constructor(box) {
      this.frames = JSON.parse(box.querySelector("script").textContent);
      this.sliders = [...box.querySelectorAll("input")];
      this.picture = box.querySelector("img");
      this.narrow = box.querySelector("source"); // What a phone is shown instead.
      this.narrowFrames = this.narrow?.dataset.frames.split(" ");
      this.button = box.querySelector("button");
      this.fetched = new Map();
      this.shown = this.frames.indexOf(this.picture.getAttribute("src"));

      // It lies over the picture's room, and takes none of its own.
      this.notice = Object.assign(document.createElement("p"), { role: "status" });
      this.notice.style.cssText =
        "position: relative; z-index: 1; top: 3em; height: 0; margin: 0 1em; text-align: center";
      const controls = box.querySelector("fieldset");
      controls.after(this.notice);

      box.addEventListener("input", () => this.show());
      box.addEventListener("click", ({ target }) => controls.contains(target) || this.show());
      for (const kind of ["load", "error"]) this.picture.addEventListener(kind, () => this.check());
      for (const kind of ["pointerdown", "focusin"]) {
        controls.addEventListener(kind, () => this.fetchAll());
      }
      this.button?.addEventListener("click", () => this.setPlaying(!this.playing));

      // After Back or a reload, a browser would move the sliders, and send no event.
      for (const slider of this.sliders) slider.autocomplete = "off";
      addEventListener("pageshow", () => this.show());
      addEventListener("online", () => this.show());
      this.show();
      controls.hidden = false;
    }

    /** The number of the frame for these places of the sliders. */
    frame(places = this.sliders.map((slider) => slider.valueAsNumber)) {
      return places.reduce((sum, place, n) => sum * (Number(this.sliders[n].max) + 1) + place, 0);
    }

    show() {
      for (const slider of this.sliders) {
        const text = JSON.parse(slider.dataset.texts)[slider.value];
        slider.nextElementSibling.textContent = text;
        slider.setAttribute("aria-valuetext", text);
      }
      if (this.shown === this.frame() && !this.failed) return;
      this.shown = this.frame();
      // One that fails would otherwise shrink to a line of text.
      const room = { display: "inline-block", minHeight: `${this.picture.offsetHeight}px` };
      Object.assign(this.picture.style, room);
      this.picture.loading = "eager";
      if (this.narrow) this.narrow.srcset = this.narrowFrames[this.shown];
      this.picture.src = this.frames[this.shown];
      // A browser chooses between two drawings in a microtask, and only then looks in its cache.
      queueMicrotask(() => this.check());
    }

    /** A browser keeps the old picture until the new one has come, so hide it till then. */
    check() {
      const { complete, naturalWidth, style } = this.picture;
      this.failed = complete && !naturalWidth;
      if (complete && !this.failed) style.visibility = style.minHeight = "";
      else style.visibility = "hidden";
      this.notice.textContent = this.failed ? FAILED : complete ? "" : LOADING;
      if (this.failed) this.setPlaying(false);
    }

    /** Resolves when a frame has come, or has failed. It is kept, so that it shows at once. */
    fetch(frame) {
      if (!this.fetched.has(frame)) {
        const onPhone = this.narrow && matchMedia(this.narrow.media).matches;
        const src = (onPhone ? this.narrowFrames : this.frames)[frame];
        const image = Object.assign(new Image(), { src });
        const forget = () => this.fetched.delete(frame);
        this.fetched.set(frame, image.decode().then(() => image, forget));
      }
      return this.fetched.get(frame);
    }

    /** Nearest first, and two at a time, so that a slow line has room for the one that is wanted. */
    fetchAll() {
      if (this.untried) return;
      const untried = this.untried = [...this.frames.keys()];
      const work = async () => {
        while (untried.length) {
          untried.sort((a, b) => this.moves(b) - this.moves(a));
          await this.fetch(untried.pop());
        }
      };
      work();
      work();
    }

    /** How many steps of the sliders lead to a frame. */
    moves(frame) {
      let moves = 0;
      for (const { max, valueAsNumber } of [...this.sliders].reverse()) {
        const count = Number(max) + 1;
        moves += Math.abs(frame % count - valueAsNumber);
        frame = Math.floor(frame / count);
      }
      return moves;
    }

    /** Each step waits for its frame, so a slow line makes the film slower and leaves no gaps. */
    async setPlaying(playing) {
      if (!this.button) return;
      const turn = this.playing = playing && Symbol(), [lead, ...others] = this.sliders;
      const next = () => (lead.valueAsNumber + 1) % (Number(lead.max) + 1);
      this.button.textContent = playing ? "Pause" : "Play";
      while (turn && turn === this.playing) {
        await Promise.all([
          this.fetch(this.frame([next(), ...others.map((slider) => slider.valueAsNumber)])),
          new Promise((resolve) => setTimeout(resolve, Number(this.button.dataset.interval))),
        ]);
        if (turn !== this.playing) return;
        lead.valueAsNumber = next();
        this.show();
      }
    }
  }

  const begin = () => {
    for (const box of document.querySelectorAll(".metabook-explorer")) new Explorer(box);
  };
  if (document.readyState === "loading") document.addEventListener("DOMContentLoaded", begin);
  else begin();
})();
