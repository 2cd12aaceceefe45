// `createImageBitmap` of an AVIF blob that the browser refuses.

import { ignore } from '../errors.js';
import type { Prepare } from './decoded-image.js';
import { brandsOf, isFeatureTest, readHead } from './sniff.js';
import type { NativeCall, Wrap } from './wrap.js';

export function coverBitmaps(wrap: Wrap, prepare: Prepare): void {
  wrap('', 'createImageBitmap', 'value', (call: NativeCall<Promise<ImageBitmap>>, self, args) =>
    call().catch(async (error: unknown) => {
      const [file, ...rest] = args as [Blob | undefined, ...(ImageBitmapOptions | undefined)[]];
      if (!file?.size) throw error;
      const head = await readHead(new Response(file));
      head.stop();
      if (!/avi[fs]/.test(brandsOf(head).join()) || isFeatureTest(head.text)) throw error;

      const png = await prepare(head.bytes)
        .then((editor) => editor.toPng(file, rest[rest.length - 1]))
        .catch(ignore);
      if (!png) throw error;
      // The browser applies the crop and the options, as it would have to the file.
      return call(self, [png, ...rest]);
    }),
  );
}
