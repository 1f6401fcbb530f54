// Small mends to the theme's contents and to Sphinx's marks on the words that were searched for.
"use strict";

// On a phone, the contents would stay open over the section that was chosen.
document.addEventListener("click", ({ target }) => {
  const link = /** @type {Element} */ (target).closest("a[href]");
  for (const side of ["primary", "secondary"]) {
    const drawer = document.getElementById(`pst-${side}-sidebar-checkbox`);
    if (link?.closest(`.bd-sidebar-${side}`)) Object.assign(drawer, { checked: false });
  }
});

// A mark inside a style sheet would break its rules.
for (const code of document.querySelectorAll("body :is(style, script)")) {
  code.classList.add("nohighlight");
}
