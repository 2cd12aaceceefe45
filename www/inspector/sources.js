// Every way of giving the page a file.

import { find } from '../page.js';

/** @typedef {(name: string, read: (signal: AbortSignal) => Promise<File> | File) => void} Opener */

/** @type {(url: URL, name: string, signal: AbortSignal) => Promise<File>} */
async function download(url, name, signal) {
  const response = await fetch(url, { signal }).catch(() => {
    throw new Error(
      'the URL could not be fetched. Its server may not allow other sites to read it (CORS): save the file and drop it here',
    );
  });
  if (!response.ok) throw new Error(`the server answered HTTP ${response.status}`);
  const blob = await response.blob();
  return new File([blob], name, { type: blob.type });
}

/** @param {Opener} open */
export function offerSources(open) {
  const [picker, samples, field] = [
    find('#file', HTMLInputElement),
    find('#sample', HTMLSelectElement),
    find('#url', HTMLInputElement),
  ];
  /** @param {string} text */
  const openUrl = (text) => {
    const url = new URL(text, document.baseURI);
    const name = url.protocol === 'data:' ? 'data URL' : url.pathname.split('/').at(-1) || url.host;
    open(name, (signal) => download(url, name, signal));
  };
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
  samples.onchange = () => samples.value && openUrl(`samples/${samples.value}.avif`);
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
  openUrl('samples/layered.avif');
}
