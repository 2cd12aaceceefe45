import { build } from 'esbuild';
import { AVIF_AS_TEXT } from '../../scripts/build/javascript.mjs';
import { ROOT } from '../../scripts/setup.mjs';

export const importText = (code) => import(`data:text/javascript,${encodeURIComponent(code)}`);

/** Imports a TypeScript file of js/, for tests of what the package does not export. */
export async function importSource(path) {
  const options = {
    absWorkingDir: ROOT,
    bundle: true,
    format: 'esm',
    write: false,
    plugins: [AVIF_AS_TEXT],
  };
  const { outputFiles } = await build({ ...options, entryPoints: [path] });
  return importText(outputFiles[0].text);
}
