// A finger cannot hover, so one that rests on a canvas stands for a mouse until the next touch.

const HOLD_MS = 450;
const HOLD_SLIP = 10; // How far a resting finger may move, in pixels.

export function holdToPoint(canvas) {
  let timer, began, held = false;
  const stop = () => clearTimeout(timer);
  const asMouse = (type, { clientX, clientY }) =>
    canvas.dispatchEvent(new PointerEvent(type, { pointerType: "mouse", clientX, clientY }));
  const begin = (event) => {
    stop();
    const pointing = held;
    [began, held] = [event, false];
    if (pointing) asMouse("pointerleave", event);
    if (event.pointerType !== "touch" || !event.isPrimary) return;
    timer = setTimeout(() => {
      held = true;
      asMouse("pointermove", event);
    }, HOLD_MS);
  };
  canvas.addEventListener("pointerdown", begin, true);
  canvas.addEventListener("pointermove", ({ clientX, clientY }) => {
    if (began && Math.hypot(clientX - began.clientX, clientY - began.clientY) > HOLD_SLIP) stop();
  });
  for (const type of ["pointerup", "pointercancel"]) canvas.addEventListener(type, stop);

  // Lifting the finger is then no tap, and leaves the pointer where it is.
  const swallow = (event) => {
    if (!held) return;
    event.preventDefault();
    event.stopImmediatePropagation();
  };
  for (const type of ["click", "contextmenu", "pointerleave"]) {
    canvas.addEventListener(type, swallow, true);
  }
}
