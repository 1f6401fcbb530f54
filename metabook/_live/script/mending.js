// Under the equations: doubts about them, and a button for each way to mend a doubt or a mistake.

import { box, button, element } from "./controls.js";

const MOST_DOUBTS = 3, LONGEST_LABEL = 48;

export class Mending {
  /** `onEdit` is called after a button has changed the text in `field`. */
  constructor(field, onEdit) {
    this.field = field;
    this.onEdit = onEdit;
    this.box = element("div", { class: "mending", "aria-live": "polite" });
  }

  /** The editor gives the words of a `mistake` itself. */
  show(mistake, doubts) {
    const text = this.field.value;
    const asked = doubts.slice(0, MOST_DOUBTS).map((doubt) => {
      const line = text.slice(0, doubt.from).split("\n").length;
      const words = `Line ${line}: ${doubt.message}${/[?…]$/.test(doubt.message) ? "" : "."}`;
      return box("doubt", element("p", {}, words), ...this.buttons(doubt, text));
    });
    this.box.replaceChildren(...mistake ? this.buttons(mistake, text) : asked);
  }

  buttons({ mends }, text) {
    return mends.map(({ from, to, put }) => {
      const label = put.length > LONGEST_LABEL ? `${put.slice(0, LONGEST_LABEL - 1)}…` : put;
      const made = button("mend", `Write ${label}`);
      made.addEventListener("click", () => {
        if (this.field.value !== text) return; // Its places are those of an older text.
        this.field.setRangeText(put, from, to, "end");
        this.onEdit();
        // The field would bring up a phone's keyboard, so stay with the buttons while there are any.
        (this.box.querySelector("button") ?? this.field).focus();
      });
      return made;
    });
  }
}
