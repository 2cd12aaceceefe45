// The frameworks that take too long to install for every run: `npm run test:frameworks`.

import { join } from 'node:path';
import { test } from 'node:test';
import { ensurePackageTools } from '../../scripts/package-tools.mjs';
import { createAppFromTarball } from './install.mjs';
import { assertRouteWorks, NEXT_SITE, pageScript, ROUTE, usePages } from './pages.mjs';

const pages = usePages('chromium-no-avif');

/** The versions are ones that run on Node 20. */
async function createProject(t, packages, files) {
  const app = await createAppFromTarball();
  t.after(app.remove);
  app.write({ 'route.js': ROUTE, 'main.js': pageScript('avifill'), ...files });
  // SvelteKit bundles only development dependencies into its server.
  await app.run(
    'npm',
    'install',
    '--save-dev',
    '--ignore-scripts',
    '--no-audit',
    ...packages,
    `./${app.tarball}`,
  );
  return app;
}

async function assertSiteWorks(t, app, commandFor) {
  const url = await app.serve(t, commandFor);
  await assertRouteWorks(`${url}thumbnail`);
  await pages.assertWorks(url);
}

const listening = (port) => ['--host', '127.0.0.1', '--port', port];

for (const bundler of ['webpack', 'turbopack']) {
  test(`Next's dev server under ${bundler}`, async (t) => {
    const app = await createAppFromTarball(await ensurePackageTools());
    t.after(app.remove);
    app.write(NEXT_SITE);
    await t.test('decodes', (t) =>
      assertSiteWorks(t, app, (port) => [
        'next',
        'dev',
        `--${bundler}`,
        '-H',
        '127.0.0.1',
        '-p',
        port,
      ]),
    );
  });
}

test('Nuxt', async (t) => {
  const app = await createProject(t, ['nuxt@3'], {
    'nuxt.config.js': 'export default { devtools: { enabled: false }, telemetry: false };',
    'app.vue': "<script setup>import './main.js';</script><template><p /></template>",
    'server/routes/thumbnail.post.js': `${ROUTE}
      export default defineEventHandler((event) => thumbnail(toWebRequest(event)));`,
  });
  await t.test('its dev server', (t) =>
    assertSiteWorks(t, app, (port) => ['nuxt', 'dev', ...listening(port)]),
  );
  await t.test('built', async (t) => {
    await app.run('nuxt', 'build');
    await assertSiteWorks(t, app, () => ['node', '.output/server/index.mjs']);
  });
});

test('SvelteKit', async (t) => {
  const kit = ['@sveltejs/kit@2', '@sveltejs/adapter-node@5', '@sveltejs/vite-plugin-svelte@6'];
  const app = await createProject(t, [...kit, 'svelte@5', 'vite@7'], {
    'svelte.config.js': `import adapter from '@sveltejs/adapter-node';
      export default { kit: { adapter: adapter() } };`,
    'vite.config.js': `import { sveltekit } from '@sveltejs/kit/vite';
      export default { plugins: [sveltekit()] };`,
    'src/app.html':
      '<html><head>%sveltekit.head%</head><body><div>%sveltekit.body%</div></body></html>',
    'src/main.js': pageScript('avifill'),
    'src/routes/+page.svelte': "<script>import '../main.js';</script>",
    'src/routes/thumbnail/+server.js': `import { thumbnail } from '../../../route.js';
      export const POST = ({ request }) => thumbnail(request);`,
  });
  await t.test('its dev server', (t) =>
    assertSiteWorks(t, app, (port) => ['vite', 'dev', ...listening(port)]),
  );
  await t.test('built', async (t) => {
    await app.run('vite', 'build');
    await assertSiteWorks(t, app, () => ['node', 'build']);
  });
});

test('Angular, with avifill/inline', async (t) => {
  const parts = ['build', 'cli', 'compiler', 'compiler-cli', 'core'];
  const options = {
    browser: 'main.ts',
    index: 'index.html',
    tsConfig: 'tsconfig.json',
    outputPath: 'out',
  };
  const architect = { build: { builder: '@angular/build:application', options } };
  const app = await createProject(
    t,
    [...parts.map((name) => `@angular/${name}@20`), 'typescript@5.9'],
    {
      'angular.json': JSON.stringify({
        version: 1,
        projects: { site: { projectType: 'application', root: '', architect } },
      }),
      'tsconfig.json': JSON.stringify({
        compilerOptions: { target: 'es2022', module: 'preserve' },
        files: ['main.ts'],
      }),
      'index.html': '<!doctype html><html><head></head><body></body></html>',
      'main.ts': pageScript('avifill/inline'),
    },
  );
  await app.run('ng', 'build');
  await pages.assertFolderWorks(t, join(app.folder, 'out/browser'));
});
