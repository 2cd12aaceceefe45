// Edits av1/rav1d/patches/ as a git history: the published crate, and then one commit for each patch.

import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { parseArgs } from 'node:util';
import { ROOT } from './setup.mjs';

const USAGE = `Usage: node scripts/rav1d-patches.mjs apply|save [--work FOLDER] [--patches FOLDER]

  apply  Makes a git repository in target/rav1d, with a commit for each patch.
         A commit's subject is its patch's name, and its body says why.
  save   Writes the patches anew from that repository's commits.

Between the two, edit there and commit. \`git commit --fixup\` and
\`git rebase --autosquash --root\` put a change into an existing patch.`;

/** Nothing of the user's own settings may change a patch. */
const SETTINGS = {
  'core.autocrlf': 'false',
  'commit.gpgSign': 'false',
  'user.name': 'avifill',
  'user.email': '',
};

/** @type {(cwd: string, args: string[], input?: string) => string} */
const git = (cwd, args, input = '') =>
  execFileSync('git', args, { cwd, input, encoding: 'utf8', maxBuffer: 1 << 26 });

/** @param {string} folder */
const patchNames = (folder) => fs.readdirSync(folder).filter((name) => name.endsWith('.patch'));

/** Where cargo has unpacked the published crate. */
function publishedSource() {
  const args = ['metadata', '--locked', '--format-version=1'];
  const metadata = execFileSync('cargo', args, { cwd: ROOT, encoding: 'utf8', maxBuffer: 1 << 26 });
  /** @type {{ packages: { name: string, manifest_path: string }[] }} */
  const { packages } = JSON.parse(metadata);
  const rav1d = packages.find(({ name }) => name === 'rav1d');
  if (!rav1d) throw new Error('`cargo metadata` does not list rav1d');
  return dirname(rav1d.manifest_path);
}

/** @type {(work: string, patches: string) => void} */
function apply(work, patches) {
  if (fs.existsSync(work)) throw new Error(`${work} exists: save it or delete it first`);
  fs.cpSync(publishedSource(), work, { recursive: true });
  git(work, ['init', '--quiet']);
  for (const setting of Object.entries(SETTINGS)) git(work, ['config', ...setting]);
  /** @param {string} message */
  const commit = (message) => {
    git(work, ['add', '--all']);
    git(work, ['commit', '--quiet', '--no-verify', '--file=-'], message);
  };
  commit('rav1d as published');
  for (const name of patchNames(patches).sort()) {
    const patch = fs.readFileSync(join(patches, name), 'utf8').replaceAll('\r\n', '\n');
    git(work, ['apply'], patch);
    commit(`${name.replace(/^\d+-|\.patch$/g, '')}\n\n${patch.slice(0, patch.indexOf('--- a/'))}`);
  }
  console.log(`The patches are the commits in ${work}`);
}

/** @type {(work: string, patches: string) => void} */
function save(work, patches) {
  if (git(work, ['status', '--porcelain'])) throw new Error(`commit the changes in ${work} first`);
  const [, ...commits] = git(work, ['rev-list', '--reverse', 'HEAD']).trim().split('\n');
  const files = commits.map((commit, index) => {
    const message = git(work, ['log', '-1', '--format=%s%n%b', commit]).trim();
    const [subject, ...why] = message.split('\n');
    if (!/^[\w-]+$/.test(subject)) throw new Error(`"${subject}" is no name for a patch`);
    // One line of context keeps rav1d's own text out of this repository, as far as it can be.
    const diff = git(work, ['diff-tree', '--patch', '--unified=1', `${commit}^`, commit])
      .replace(/^(diff --git|index) .*\n/gm, '')
      .replace(/^(@@ .*? @@).*/gm, '$1');
    return [
      `${String(index + 1).padStart(2, '0')}-${subject}.patch`,
      `${why.join('\n')}\n\n${diff}`,
    ];
  });
  for (const name of patchNames(patches)) fs.rmSync(join(patches, name));
  for (const [name, text] of files) fs.writeFileSync(join(patches, name), text);
  console.log(`Wrote ${files.length} patches to ${patches}`);
}

try {
  const { values, positionals } = parseArgs({
    options: {
      work: { type: 'string', default: join(ROOT, 'target', 'rav1d') },
      patches: { type: 'string', default: join(ROOT, 'av1', 'rav1d', 'patches') },
    },
    allowPositionals: true,
  });
  const command = new Map(Object.entries({ apply, save })).get(positionals.join(' '));
  if (!command) throw new Error(USAGE);
  command(values.work, values.patches);
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
}
