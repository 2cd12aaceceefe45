import { build } from 'esbuild';
import { ROOT } from '../../scripts/setup.mjs';

export const importText = (code) => import(`data:text/javascript,${encodeURIComponent(code)}`);

/** Imports a TypeScript file of js/, for tests of what the package does not export. */
export async function importSource(path) {
  const options = { absWorkingDir: ROOT, bundle: true, format: 'esm', write: false, loader: { '.avif': 'base64' } };
  const { outputFiles } = await build({ ...options, entryPoints: [path] });
  return importText(outputFiles[0].text);
}
