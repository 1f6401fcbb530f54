// The frame loop of anything that runs in the page: it works only while it is seen.

import { medium } from "./canvas.js";
import { box, element, setText } from "./controls.js";
import { holdToPoint } from "./hold.js";

// A frame computes for no longer than this, so that the page answers whatever the settings.
export const BUDGET_MS = 8;
const PRINT_MS = 5000; // The longest that a printer waits for one run to catch up.
const S_KEY = 83; // JupyterLab goes by `keyCode`, which is the same in every alphabet.

/** Keep the keys that are pressed in `frame` from the page, which has its own uses for them. */
function keepKeys(host, frame) {
  // A click on a chart or a hint would otherwise select the notebook's cell, and "x" would cut it.
  frame.tabIndex = -1;
  host.setAttribute("data-lm-suppress-shortcuts", "");
  // The page cannot see that a field in here has the focus, and would act on "/" and the arrows.
  frame.addEventListener("keydown", (e) => e.ctrlKey || e.metaKey || e.stopPropagation());

  // JupyterLab now ignores every key from in here, so repeat those that save or run, from outside.
  const repeat = (event) => {
    const { key, code, keyCode, ctrlKey, metaKey, shiftKey, altKey } = event;
    const cell = host.closest(".jp-Cell"), command = ctrlKey || metaKey;
    const runs = key === "Enter" && (shiftKey || command);
    if (!cell || !(runs || (command && keyCode === S_KEY))) return;
    event.preventDefault();
    event.stopPropagation();
    if (runs) cell.focus({ preventScroll: true });
    const keys = { key, code, keyCode, ctrlKey, metaKey, shiftKey, altKey };
    cell.dispatchEvent(new KeyboardEvent("keydown", { ...keys, bubbles: true, cancelable: true }));
  };
  host.addEventListener("keydown", repeat, { capture: true });
}

export class Stage {
  /** Replace the still picture in `host`. The page's styles do not reach into a shadow root. */
  constructor(host, settings, parts) {
    this.host = host;
    this.settings = settings;
    this.parts = parts;
    this.owed = this.skipping = 0;
    this.broken = false;
    this.calm = matchMedia("(prefers-reduced-motion: reduce)");
    this.setPlaying(!this.calm.matches);
    host.attachShadow({ mode: "open" })
      .append(element("style", {}, settings.style), box("container", parts.frame));
    keepKeys(host, parts.frame);
    holdToPoint(parts.map);

    parts.play.addEventListener("click", () => {
      this.skipping = 0;
      this.setPlaying(!this.playing);
    });
    for (const type of ["click", "input", "change", "keydown", "focusin", "focusout"]) {
      parts.frame.addEventListener(type, () => this.wake());
    }
    // Nothing outside `host` holds on to us, so a cleared output stops and is forgotten.
    new IntersectionObserver((changes) => {
      this.visible = changes.at(-1).isIntersecting;
      this.rearrange(); // The theme may have changed unnoticed, off screen.
    }).observe(host);
    const sizes = new ResizeObserver(() => this.rearrange());
    for (const canvas of [parts.map, parts.chart]) sizes.observe(canvas);
    // The style sheet turns a change of theme into one of these events.
    for (const type of ["transitionend", "animationend"]) {
      parts.frame.addEventListener(type, () => this.rearrange());
    }
    host.addEventListener("metabook-print", ({ detail }) => this.setPrinting(detail));
  }

  /** The website says when it is printed. No frame comes before the paper, so draw at once. */
  setPrinting(printing) {
    this.printing = medium.printing = printing;
    this.parts.frame.parentElement.classList.toggle("printed", printing);
    this.rearrange();
    if (!printing || !this.parts.map.clientWidth) return;
    const deadline = performance.now() + PRINT_MS;
    this.skipping ||= this.unripe;
    while (this.skipping && !this.broken && performance.now() < deadline) this.compute(0);
    this.judged = undefined;
    this.draw(performance.now());
  }

  /** How far to skip ahead before a still says anything. */
  get unripe() {
    return 0;
  }

  /** Catch up on `elapsed` milliseconds. */
  compute(_elapsed) {}

  draw(_now) {}

  /** What to say while skipping ahead unseen. */
  get working() {
    return "Working…";
  }

  /** Whether the picture moves although the run does not. */
  get animated() {
    return false;
  }

  setPlaying(playing) {
    this.playing = playing;
    this.parts.play.textContent = playing ? "Pause" : "Play";
  }

  say(text) {
    setText(this.parts.message, text);
  }

  theme() {
    const { palette, swatches, frame } = this.parts;
    const { color: accent, backgroundColor: paper } = getComputedStyle(palette);
    const species = [...swatches.children].map((swatch) => getComputedStyle(swatch).color);
    return { ink: getComputedStyle(frame).color, accent, paper, species };
  }

  rearrange() {
    this.arranged = false;
    this.wake();
  }

  /** Ask for a frame. Off screen we only finish the picture; a hidden tab is given none. */
  wake() {
    if (this.waiting || !(this.visible || this.skipping || !this.arranged)) return;
    this.waiting = requestAnimationFrame((now) => this.frame(now));
  }

  frame(now) {
    this.waiting = null;
    if (!this.host.isConnected || this.printing) return;
    if (!this.parts.map.clientWidth) {
      // JupyterLab hides its page to change theme, too briefly for the observers to notice.
      if (this.visible) this.rearrange();
      return;
    }
    // After a gap, carry on from where we were.
    const elapsed = Math.min(now - (this.before ?? now), 100);
    this.compute(elapsed);
    if (this.skipping && this.calm.matches) setText(this.parts.verdict, this.working);
    else this.draw(now);
    const busy = (this.playing || this.skipping) && !this.broken;
    this.before = busy ? now : undefined;
    if (busy || this.animated) this.wake();
  }
}
