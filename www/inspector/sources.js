// Every way of giving the page a file.

import { find } from '../page.js';

/** @typedef {(name: string, read: (signal: AbortSignal) => Promise<File> | File, sample?: string) => void} Opener */

const samples = find('#sample', HTMLSelectElement);

/** Sets the menu to the sample that is on screen, if one is. @param {string} [sample] */
export const showSample = (sample = '') => void (samples.value = sample);

/** A failed `fetch` does not say why. @type {(url: URL, signal: AbortSignal) => Promise<string>} */
async function whyUnfetched(url, signal) {
  if (!/^https?:$/.test(url.protocol))
    return url.protocol === 'data:'
      ? 'the URL is not well formed'
      : `a page cannot read this ${url.protocol} URL: save the file and drop it here`;
  if (url.username || url.password) return 'a page cannot fetch a URL that holds a password';
  // This needs no leave from the server, so it fails only if something other than CORS is in the way.
  const probe = await fetch(url, { method: 'HEAD', mode: 'no-cors', signal }).catch(() => {});
  if (probe?.type === 'opaque')
    return 'its server does not let other sites read it (CORS): save the file and drop it here';
  return location.protocol === 'https:' && url.protocol === 'http:'
    ? 'a secure page cannot fetch from http:'
    : 'its server could not be reached';
}

/** @type {(url: URL, name: string, signal: AbortSignal) => Promise<File>} */
async function download(url, name, signal) {
  const response = await fetch(url, { signal }).catch(async () => {
    throw new Error(await whyUnfetched(url, signal));
  });
  if (!response.ok) throw new Error(`the server answered HTTP ${response.status}`);
  const blob = await response.blob().catch(() => {
    throw new Error('the download broke off');
  });
  return new File([blob], name, { type: blob.type });
}

/** @param {Opener} open */
export function offerSources(open) {
  const [picker, field] = ['#file', '#url'].map((id) => find(id, HTMLInputElement));
  /** @type {(text: string, sample?: string) => void} */
  const openUrl = (text, sample) => {
    const url = new URL(text, document.baseURI);
    const name = url.protocol === 'data:' ? 'data URL' : url.pathname.split('/').at(-1) || url.host;
    open(name, (signal) => download(url, name, signal), sample);
  };
  /** @param {string} sample */
  const openSample = (sample) => openUrl(`samples/${sample}.avif`, sample);
  /** @param {DataTransfer | null} data */
  const openTransfer = (data) => {
    const [file, text] = [data?.files[0], data?.getData('text/plain').trim() ?? ''];
    if (file) open(file.name, () => file);
    else if (/^(https?|data):/.test(text) && URL.canParse(text)) openUrl(text);
  };

  find('#choose', HTMLElement).onclick = () => picker.click();
  picker.onchange = () => {
    const file = picker.files?.[0];
    if (file) open(file.name, () => file);
    picker.value = '';
  };
  samples.onchange = () => samples.value && openSample(samples.value);
  find('#url-form', HTMLFormElement).onsubmit = (event) => {
    event.preventDefault();
    openUrl(field.value);
  };
  document.onpaste = ({ clipboardData, target }) => {
    if (target !== field || clipboardData?.files[0]) openTransfer(clipboardData);
  };
  document.ondragover = (event) => {
    event.preventDefault();
    document.body.classList.add('dropping');
  };
  document.ondragleave = () => document.body.classList.remove('dropping');
  document.ondrop = (event) => {
    event.preventDefault();
    document.body.classList.remove('dropping');
    openTransfer(event.dataTransfer);
  };
  openSample('layered');
}
