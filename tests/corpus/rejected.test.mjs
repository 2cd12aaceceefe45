// The corpus files that libavif and the browsers refuse: the error must name the real fault.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { AvifError, decode } from 'avifill';
import { manifest, needsCorpus, readCorpus } from '../support/corpus.mjs';

const CAUSES = {
  'kodim-extents': /no 'hdlr'/,
  grid_cell0_444_cell1_420: /cells of the grid differ/,
  white_2x2_multiple_iloc_entries_for_same_item: /duplicate 'iloc'/,
  white_iden_cycle: /cycle/,
  white_iden_self: /cycle/,
  color_grid_alpha_grid_tile_shared_in_dimg: /cells of the grid differ/,
  sofa_grid1x5_420_dimg_repeat: /repeats its input/,
  'a1lx-marked-essential': /'a1lx'.*must not be essential/,
  'a1op-missing-essential': /'a1op'.*must be marked essential/,
  alpha_video_moov_is_moop: /no 'moov'/,
  'hdlr-not-first': /'hdlr' box is not the first/,
  'hdlr-not-pict': /not 'pict'/,
  'imir-missing-essential': /'imir'.*must be marked essential/,
  'invalid-avif-colr-multiple-nclx': /more than one 'colr' box of type 'nclx'/,
  'invalid-avif-colr-multiple-prof': /more than one 'colr' box of type 'prof'/,
  'ipma-duplicate-item_id': /duplicate 'ipma'/,
  'ipma-invalid-property-index': /property index 5/,
  'irot-missing-essential': /'irot'.*must be marked essential/,
  'lsel-missing-essential': /'lsel'.*must be marked essential/,
  'no-alpha-av1C': /no 'av1C'/,
  'no-av1C': /no 'av1C'/,
  'no-ftyp': /'ftyp'/,
  'no-hdlr': /no 'hdlr'/,
  'no-ispe': /no 'ispe'/,
};

/** With the size that they have: HEIF scales alpha to fit, and the 2018 draft needed no `pitm`. */
const TOLERATED = { invalid_color10x10_alpha5x5: 10, 'no-pitm': 1 };

test('files that must be refused', needsCorpus, async (t) => {
  for (const { path } of manifest.filter(({ expect }) => expect === 'reject')) {
    const name = path.match(/([^/]+)\.avif$/)[1];
    await t.test(path, async () => {
      if (name in TOLERATED)
        return assert.equal((await decode(readCorpus(path))).width, TOLERATED[name]);
      await assert.rejects(decode(readCorpus(path)), (error) => {
        assert.ok(error instanceof AvifError);
        assert.equal(error.code, name === 'no-ftyp' ? 'not-avif' : 'malformed');
        assert.match(error.message, CAUSES[name]);
        return true;
      });
    });
  }
});
