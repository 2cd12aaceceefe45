// Zooming by wheel, for the inspector and the demos.

/** Pixels in each of a wheel's units: pixels, lines and pages. */
const UNITS = [1, 33, 400];
/** So many pixels double the zoom. One notch of a mouse's wheel is about 100. */
const DOUBLING = 400;
/** Browsers report a pinch on a trackpad as small steps of the wheel, with Ctrl. */
const PINCH_GAIN = 6;

/**
 * The zoom follows how far the wheel has turned, so a trackpad's many small steps add up as a notch does.
 * @param {WheelEvent} event
 */
export function wheelFactor({ deltaY, deltaMode, ctrlKey }) {
  const pixels = deltaY * UNITS[deltaMode] * (ctrlKey ? PINCH_GAIN : 1);
  return 2 ** Math.max(-1, Math.min(1, -pixels / DOUBLING));
}
