// What the two pictures share.

export const FONT = "12px system-ui, sans-serif";

/** While a page is printed, its pictures are drawn finely whatever the screen. */
export const medium = { printing: false };

/** Match a canvas to its size on the page. Its context then draws in CSS pixels. */
export function fit(canvas, width = canvas.clientWidth, height = canvas.clientHeight) {
  const ratio = medium.printing ? 2 : Math.min(devicePixelRatio, 2);
  canvas.width = Math.max(1, Math.round(width * ratio));
  canvas.height = Math.max(1, Math.round(height * ratio));
  const context = canvas.getContext("2d");
  context.scale(ratio, ratio);
  context.font = FONT;
  context.lineJoin = "round";
  return { context, width, height, ratio };
}

/** Stroke the path that `trace` makes. */
export function stroke(context, { colour, width = 1, alpha = 1, dash = [] }, trace) {
  Object.assign(context, { strokeStyle: colour, lineWidth: width, globalAlpha: alpha });
  context.setLineDash(dash);
  context.beginPath();
  trace();
  context.stroke();
  context.globalAlpha = 1;
}

/** Fill the path that `trace` makes. */
export function fill(context, { colour, alpha = 1 }, trace) {
  Object.assign(context, { fillStyle: colour, globalAlpha: alpha });
  context.beginPath();
  trace();
  context.fill();
  context.globalAlpha = 1;
}

export function powerOfTen(exponent) {
  if (Math.abs(exponent) < 3) return String(Number(`1e${exponent}`));
  return "10" + String(exponent).replace(/./g, (c) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[c] ?? "⁻");
}

/** A number to `digits` significant figures, as a scientist would write it. */
export function written(value, digits = 3) {
  const [mantissa, exponent] = value.toExponential(digits - 1).split("e").map(Number);
  if (Math.abs(exponent) < 5) return String(Number(value.toPrecision(digits))).replace("-", "−");
  return (mantissa === 1 ? "" : `${mantissa}×`.replace("-", "−")) + powerOfTen(exponent);
}

/** The least round number that is not below `value`. */
export function roundUp(value, choices = [1, 2, 5, 10]) {
  const unit = 10 ** Math.floor(Math.log10(value));
  return unit * (choices.find((choice) => choice * unit >= value) ?? 10);
}
