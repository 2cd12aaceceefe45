import type { CreateEditor } from '../editor.js';
import { hideFromClipboard } from './clipboard.js';
import { connect } from './core.js';
import { pageRecords, restoreAttribute } from './edits.js';
import { hideInImages } from './own-image.js';
import { hideInMarkup } from './own-markup.js';
import { hideInStyles } from './own-styles.js';
import { play, toPng } from './pictures.js';
import { blankFor, enableSources, mayEditAgain, replaceCandidates, rewrite } from './rewrite.js';

export const createEditor: CreateEditor = (core) => {
  connect(core);
  return {
    play,
    toPng,
    blankFor,
    replaceCandidates,
    enableSources,
    mayEditAgain,
    rewrite,
    restoreAttribute,
    pageRecords,
    hideEdits(view, wrap) {
      hideInImages(wrap);
      hideInMarkup(wrap);
      hideInStyles(wrap);
      hideFromClipboard(view);
    },
  };
};
