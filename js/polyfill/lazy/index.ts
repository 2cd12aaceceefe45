import { startEngine } from '../../session/preloading.js';
import { attempt, imagesIn, isImage, isWebKit } from '../dom.js';
import type { CreateEditor } from '../editor.js';
import { useNativelyOf } from '../wrap.js';
import { withPng } from './conversions.js';
import { hideFromEditing } from './editing.js';
import { pageRecords } from './edits.js';
import { Images } from './images.js';
import { hideInImages } from './own-image.js';
import { hideInMarkup } from './own-markup.js';
import { hideInStyles } from './own-styles.js';
import { referencesOf } from './references.js';
import { Registry } from './registry.js';

export const createEditor: CreateEditor = (page) => {
  useNativelyOf(page.natively);
  startEngine();
  const registry = new Registry(page.files);
  const images = new Images(page, registry);
  const references = referencesOf(page, registry);
  const forEachImage = (action: (image: HTMLImageElement) => void) => {
    for (const root of page.allRoots()) {
      for (const image of imagesIn(root)) attempt(() => action(image));
    }
  };
  forEachImage((image) => images.attach(image));

  return {
    allows: (element, type) =>
      isImage(element) ? images.allows(element, type) : references.allows(element, type),
    attach: (image) => images.attach(image),
    examine: (image) => images.examine(image),
    anticipate: (image) => images.anticipate(image),
    isPending: (image) => images.isPending(image),
    decode: (image, decodeNatively) => images.decode(image, decodeNatively),
    unsettled: () => Array.from(images.unsettled, ({ element }) => element),
    isBusy: () => registry.busy || references.isExamining(),
    examineElement: references.examineElement,
    examineStyles: references.examinePage,
    preloadFor: (head) => registry.preloadFor(head),
    withPng,
    pageRecords,

    onChange() {
      registry.schedule();
      registry.sweep();
    },

    cover(view, wrap) {
      hideInImages(wrap);
      hideInMarkup(wrap);
      hideInStyles(view, wrap);
      hideFromEditing(view);
      references.watchStyles(view, wrap);
      if (!isWebKit()) return;
      wrap('HTMLImageElement', 'src', 'set', (call, image: HTMLImageElement, [source]) =>
        images.setSource(image, source as string, call),
      );
    },

    close() {
      images.stop();
      references.close();
      registry.close();
      forEachImage((image) => images.release(image));
    },
  };
};
