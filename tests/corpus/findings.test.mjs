// The inspector on the corpus: each rejected file's real fault, and the facts that the manifest has too.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { inspect } from 'avifill/inspect';
import { manifest, needsCorpus, readCorpus } from '../support/corpus.mjs';

const FAULTS = {
  'kodim-extents': /C-required.*no 'hdlr'/,
  grid_cell0_444_cell1_420: /C-grid-miaf.*cells of the grid 1 differ/,
  invalid_color10x10_alpha5x5: /C-alpha-size.*its image is 10x10/,
  white_2x2_multiple_iloc_entries_for_same_item: /C-iloc.*duplicate 'iloc'/,
  white_iden_cycle: /C-dimg.*cycle/,
  white_iden_self: /C-dimg.*cycle/,
  color_grid_alpha_grid_tile_shared_in_dimg: /C-grid-miaf.*cell of both/,
  sofa_grid1x5_420_dimg_repeat: /C-ids.*'dimg'.*repeats/,
  'a1lx-marked-essential': /C-a1lx.*is marked essential/,
  'a1op-missing-essential': /C-a1op.*not marked essential/,
  alpha_video_moov_is_moop: /C-avis.*no 'moov'/,
  'hdlr-not-first': /C-hdlr.*not the first/,
  'hdlr-not-pict': /C-hdlr.*not 'pict'/,
  'imir-missing-essential': /C-xform.*'imir'.*not marked essential/,
  'invalid-avif-colr-multiple-nclx': /C-prop-count.*'nclx'/,
  'invalid-avif-colr-multiple-prof': /C-prop-count.*ICC/,
  'ipma-duplicate-item_id': /C-ipma.*duplicate 'ipma'/,
  'ipma-invalid-property-index': /C-ipma.*property index 5/,
  'irot-missing-essential': /C-xform.*'irot'.*not marked essential/,
  'lsel-missing-essential': /C-lsel.*not marked essential/,
  'no-alpha-av1C': /C-av1c.*item 2 has no 'av1C'/,
  'no-av1C': /C-av1c.*no 'av1C'/,
  'no-ftyp': /C-ftyp.*'ftyp'/,
  'no-hdlr': /C-required.*no 'hdlr'/,
  'no-ispe': /C-ispe.*no 'ispe'/,
  'no-pitm': /C-required.*no 'pitm'/,
};

test('reports on the corpus', needsCorpus, async (t) => {
  for (const entry of manifest) {
    await t.test(entry.path, async () => {
      const report = await inspect(readCorpus(entry.path));
      for (const [name, outcome] of Object.entries(entry.browsers)) {
        const refusal = report.browserNotes.find(
          ({ browser, effect }) => browser.toLowerCase().startsWith(name) && effect === 'refused',
        );
        assert.equal(refusal ? 'reject' : 'decode', outcome, refusal?.message ?? name);
      }
      if (entry.expect === 'reject') {
        const errors = report.findings
          .filter(({ severity }) => severity === 'error')
          .map(({ rule, message }) => `${rule} ${message}`);
        return assert.match(errors.join('\n'), FAULTS[entry.path.match(/([^/]+)\.avif$/)[1]]);
      }
      const primary = report.items.find(({ id }) => id === report.primaryItem);
      if (entry.layers && !entry.grid && !entry.hasAlpha) {
        const pick = ({ endOffset, width, height }) => [endOffset, width, height];
        assert.deepEqual(primary.layers.map(pick), entry.layers.map(pick));
      }
      if (entry.timescale) {
        const { samples } = report.tracks.find(
          (track) => track.av1 && !track.references.some(({ type }) => type === 'auxl'),
        );
        assert.deepEqual(
          samples.map(({ duration }) => duration),
          entry.frames.map(({ duration }) => duration),
        );
      }
    });
  }
});
