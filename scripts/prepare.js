/** Installs and builds whatever is missing or out of date, with nothing but Node and npm. */
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('..', import.meta.url));
const STAMP = 'dist/.built';

const exists = (path) => existsSync(join(ROOT, path));
const modified = (path) => (exists(path) ? statSync(join(ROOT, path)).mtimeMs : 0);
const manifest = (folder) => {
  const file = join(folder, 'package.json');
  return exists(file) ? JSON.parse(readFileSync(join(ROOT, file), 'utf8')) : {};
};
const sources = () =>
  ['src', 'writers'].flatMap((folder) => [
    folder,
    ...readdirSync(join(ROOT, folder), { recursive: true }).map((file) => join(folder, file)),
  ]);

function run(what, command, args, shell = false) {
  console.error(`${what}…`);
  // Standard output is kept for the results of the command that follows.
  const { status } = spawnSync(command, args, { cwd: ROOT, stdio: ['ignore', 2, 2], shell });
  if (status !== 0) process.exit(status ?? 1);
}

function install() {
  const { dependencies, devDependencies } = manifest('.');
  const pinned = Object.entries({ ...dependencies, ...devDependencies });
  // npm writes its hidden lock file last, so an interrupted install lacks it.
  const whole = exists('node_modules/.package-lock.json');
  if (whole && pinned.every(([name, version]) => manifest(join('node_modules', name)).version === version))
    return;
  // Every native part comes ready built, so no install script is needed. A calling npm may have said --global.
  const flags = ['--include=dev', '--ignore-scripts', '--no-audit', '--no-fund', '--global=false'];
  run('Installing', 'npm', ['ci', ...flags], process.platform === 'win32');
}

function build() {
  const inputs = [...sources(), 'scripts/bundle.js', 'tsconfig.json', 'package-lock.json'];
  if (inputs.every((file) => modified(file) <= modified(STAMP))) return;
  run('Building', process.execPath, ['node_modules/typescript/bin/tsc']);
  run('Bundling', process.execPath, ['scripts/bundle.js']);
  writeFileSync(join(ROOT, STAMP), '');
}

export function prepare() {
  install();
  build();
}

if (process.argv[1] === fileURLToPath(import.meta.url)) prepare();
