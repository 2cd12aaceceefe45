import { preloadFor, startEngine } from '../../session/preloading.js';
import type { CreateEditor } from '../editor.js';
import { withPng } from './conversions.js';
import { connect } from './core.js';
import { hideFromEditing } from './editing.js';
import { pageRecords } from './edits.js';
import { hideInImages } from './own-image.js';
import { hideInMarkup } from './own-markup.js';
import { hideInStyles } from './own-styles.js';
import { play } from './pictures.js';
import { blankFor, enableSources, editAgain, replaceCandidates, restore } from './rewrite.js';
import { rewrite } from './slots.js';

export const createEditor: CreateEditor = (core) => {
  connect(core);
  startEngine();
  return {
    preloadFor,
    play,
    withPng,
    blankFor,
    replaceCandidates,
    enableSources,
    editAgain,
    rewrite,
    restore,
    pageRecords,
    hideEdits(view, wrap) {
      try {
        hideInImages(wrap);
        hideInMarkup(wrap);
        hideInStyles(wrap);
        hideFromEditing(view);
      } catch {
        // A frame has gone to another origin since it was covered, and has nothing of ours in it.
      }
    },
  };
};
