import { execFileSync, spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fromRoot, measure } from './measure.js';

const VENV = join(tmpdir(), 'wardcast-bench-venv');
const PYTHON = join(VENV, 'bin', 'python');

// These two override OpenBLAS's own choice of kernels, which would handicap the peers.
const { OPENBLAS_CORETYPE, OPENBLAS_L2_SIZE, ...env } = process.env;

/** Installs the pinned peers in a throw-away environment, unless they are there already. */
export function installPeers() {
  const options = { env, stdio: ['ignore', process.stderr, process.stderr] };
  if (!existsSync(join(VENV, 'bin', 'pip'))) execFileSync('python3', ['-m', 'venv', VENV], options);
  const requirements = fromRoot('bench/requirements.txt');
  execFileSync(PYTHON, ['-m', 'pip', 'install', '-q', '--disable-pip-version-check', '-r', requirements], options);
}

export function measurePython(script, args) {
  return measure(PYTHON, ['-B', fromRoot(`bench/${script}`), ...args.map(String)], env);
}

/** For a script that prints JSON. */
export async function askPython(script, args) {
  return JSON.parse((await measurePython(script, args)).output);
}

export function spawnPython(script, args) {
  return spawn(PYTHON, ['-B', fromRoot(`bench/${script}`), ...args], { env, stdio: ['ignore', 'ignore', 'inherit'] });
}
