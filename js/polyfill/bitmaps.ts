// `createImageBitmap` of an AVIF blob that the browser refuses.

import { ignore } from '../errors.js';
import type { Prepare } from './editor.js';
import { brandsOf, isFeatureTest, readHead } from './sniff.js';
import type { NativeCall, Wrap } from './wrap.js';

export function coverBitmaps(wrap: Wrap, prepare: Prepare): void {
  wrap('', 'createImageBitmap', 'value', (call: NativeCall<Promise<ImageBitmap>>, self, args) =>
    call().catch(async (error: unknown) => {
      const file = Object(args[0]) as Blob;
      if (!file.size) throw error;
      const head = await readHead(new Response(file));
      head.stop();
      if (!/avi[fs]/.test(brandsOf(head).join()) || isFeatureTest(head.text)) throw error;

      const converted = await prepare(head.bytes)
        .then((editor) => editor?.withPng(args))
        .catch(ignore);
      if (!converted) throw error;
      // The browser applies the crop and the options, as it would have to the file.
      return call(self, converted);
    }),
  );
}
