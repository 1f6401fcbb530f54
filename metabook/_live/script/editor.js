// The box in which equations are typed, with any mistake underlined in place.

import { box, element, setText } from "./controls.js";
import { doubtsAbout } from "./doubts.js";
import { Mending } from "./mending.js";
import { LONGEST_TEXT } from "./parser.js";
import { Mistake } from "./tokens.js";

const PAUSE_MS = 300; // Wait this long for more typing.

export class Editor {
  /** `onModel` is given each text that can be read. */
  constructor(onModel) {
    this.onModel = onModel;
    this.field = element("textarea", {
      ...{ name: "equations", "aria-label": "Equations", "aria-describedby": "mistake" },
      ...{ spellcheck: false, autocapitalize: "off", autocorrect: "off", autocomplete: "off" },
    });
    // A copy of the text lies under the field, to carry the underline and to set the height.
    this.copy = element("div", { class: "copy", "aria-hidden": true });
    this.note = element("p", { class: "mistake", id: "mistake", "aria-live": "polite" });
    this.mending = new Mending(this.field, () => this.read());
    this.box = box("editor", box("sheet", this.copy, this.field), this.note, this.mending.box);
    this.field.addEventListener("input", () => {
      this.underline();
      clearTimeout(this.timer);
      this.timer = setTimeout(() => this.read(), PAUSE_MS);
    });
    // A button pressed straight after typing must see what was typed.
    this.field.addEventListener("blur", () => this.flush());
  }

  /** Show a text, and return whether it can be read. */
  set(text) {
    this.field.value = text;
    return this.check();
  }

  /** Read at once whatever has been typed and not yet read. */
  flush() {
    if (this.timer) this.read();
  }

  read() {
    if (this.check()) this.onModel(this.field.value);
  }

  check() {
    try {
      this.report(undefined, doubtsAbout(this.field.value));
    } catch (error) {
      if (!(error instanceof Mistake)) throw error;
      this.report(error);
      return false;
    }
    return true;
  }

  report(mistake = undefined, doubts = []) {
    clearTimeout(this.timer);
    this.timer = undefined;
    this.mistake = mistake;
    this.underline(mistake);
    this.mending.show(mistake, doubts);
    this.field.setAttribute("aria-invalid", Boolean(mistake));
    if (!mistake) return setText(this.note, "");
    const line = this.line = this.field.value.slice(0, mistake.from).split("\n").length;
    setText(this.note, `Line ${line}: ${mistake.message}. The last good model is still running.`);
  }

  underline(mistake = undefined) {
    const text = this.field.value.slice(0, LONGEST_TEXT + 100),
      { from = 0, to = 0 } = mistake ?? {};
    const mark = mistake ? [element("mark", {}, text.slice(from, to))] : [];
    this.copy.replaceChildren(text.slice(0, from), ...mark, `${text.slice(to)}\n`);
  }
}
