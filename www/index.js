import { find, showStatus } from './page.js';

const canvas = find('canvas', HTMLCanvasElement);
const picker = find('#file', HTMLInputElement);
const samples = Array.from(document.querySelectorAll('button[data-sample]'));
/** @type {import('avifill').Playback | undefined} */
let current;

/** @param {import('avifill').AvifInfo} info */
function summarise({ width, height, depth, chroma, hasAlpha, frameCount }) {
  const facts = [`${width} × ${height}`, `${depth}-bit ${chroma.split('').join(':')}`];
  if (hasAlpha) facts.push('transparent');
  if (frameCount > 1) facts.push(`${frameCount} frames`);
  return facts.join(' · ');
}

/**
 * @param {string | File} source
 * @param {string} name
 */
async function show(source, name) {
  const playback = (current = avifill.render(source, canvas));
  for (const button of samples) {
    button.setAttribute('aria-pressed', String(source === sampleUrl(button)));
  }
  showStatus(`${name} · decoding…`);
  try {
    await Promise.race([playback.ready, playback.done]);
    const file = await avifill.open(source);
    file.close();
    if (playback === current) showStatus(`${name} · ${summarise(file.info)}`);
    await playback.done;
  } catch (error) {
    if (playback !== current) return;
    canvas.width = 0;
    showStatus(new Error(`${name}: ${/** @type {Error} */ (error).message}`));
  }
}

/** @param {Element} button */
function sampleUrl(button) {
  return `samples/${button.getAttribute('data-sample')}.avif`;
}

/** @param {Element} button */
function showSample(button) {
  show(sampleUrl(button), sampleUrl(button).replace('samples/', ''));
}

/** @param {FileList | null} files */
function showFirst(files) {
  if (files && files[0]) show(files[0], files[0].name);
}

for (const button of samples) button.addEventListener('click', () => showSample(button));
find('#choose', HTMLElement).addEventListener('click', () => picker.click());
picker.addEventListener('change', () => {
  showFirst(picker.files);
  picker.value = '';
});
for (const type of /** @type {const} */ (['dragover', 'dragleave', 'drop'])) {
  addEventListener(type, (event) => {
    event.preventDefault();
    document.body.classList.toggle('dropping', type === 'dragover');
    if (type === 'drop' && event.dataTransfer) showFirst(event.dataTransfer.files);
  });
}
showSample(samples[0]);
