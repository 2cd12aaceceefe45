// The handler of docs/servers.md, as it is printed there.

import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { after, test } from 'node:test';
import { PNG } from 'pngjs';
import { blank } from '../support/blank.mjs';
import { COSTLY } from '../support/costly.mjs';
import { avif, image } from '../support/files.mjs';
import { fixture, QUADRANTS, quadrantsOf } from '../support/fixtures.mjs';

const page = readFileSync(new URL('../../docs/servers.md', import.meta.url), 'utf8');
const code = /```js\n(.*?)```/s
  .exec(page)[1]
  .replace("'avifill'", `'${import.meta.resolve('avifill')}'`);
const { thumbnail } = await import(`data:text/javascript,${encodeURIComponent(code)}`);

const server = createServer(thumbnail);
await once(server.listen(0, '127.0.0.1'), 'listening');
after(() => (server.close(), server.closeAllConnections()));
const upload = (body) =>
  fetch(`http://127.0.0.1:${server.address().port}/`, { method: 'POST', body });

test('good uploads get their thumbnails, among bad ones that get their reasons', async () => {
  const cases = [
    [fixture('grid'), 200],
    [avif({ items: [image(1, blank(11520, 11520))] }), 413],
    [COSTLY['a long sample transform'](2048), 413],
    [COSTLY['a late start in a track'](4096), 413],
    [Buffer.alloc(1 << 20, 'text'), 415],
    [fixture('grid').subarray(0, 900), 400],
  ];
  await Promise.all(
    [...cases, ...cases, ...cases].map(async ([body, status]) => {
      const response = await upload(body);
      const answer = Buffer.from(await response.arrayBuffer());
      assert.equal(response.status, status, String(answer));
      if (status === 200) assert.deepEqual(quadrantsOf(PNG.sync.read(answer)), QUADRANTS);
    }),
  );
});
