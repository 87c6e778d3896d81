import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const SAMPLE_MS = 200;

export const CORES = availableParallelism();

export const fromRoot = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));
export const seconds = (value) => `${value.toFixed(value < 1 ? 3 : value < 10 ? 2 : 1)} s`;
export const megabytes = (bytes) => (bytes === null ? 'not measured' : `${Math.round(bytes / 1e6)} MB`);
export const ratio = (part, whole) => (part && whole ? `${(part / whole).toFixed(1)}×` : '');

/** Runs a command to its end: its output, wall time, and its process tree's peak memory (null without /proc). */
export async function measure(command, args, env) {
  const started = performance.now();
  const child = spawn(command, args, { env, stdio: ['ignore', 'pipe', 'inherit'] });
  let output = '';
  child.stdout.setEncoding('utf8').on('data', (text) => {
    output += text;
  });
  let peakBytes = 0;
  const sampler = setInterval(() => {
    peakBytes = Math.max(peakBytes, residentBytes(child.pid));
  }, SAMPLE_MS);
  const [status, signal] = await once(child, 'close').finally(() => clearInterval(sampler));
  if (status !== 0) throw new Error(`${[command, ...args].join(' ')} ended with ${signal ?? `status ${status}`}.`);
  return { output, seconds: (performance.now() - started) / 1000, peakBytes: peakBytes || null };
}

/** The shortest of up to five runs, within about ten seconds, and the last result. The peers are timed alike. */
export async function bestOf(work) {
  const times = [];
  let result;
  while (times.length < 5 && times.reduce((sum, time) => sum + time, 0) < 10) {
    const started = performance.now();
    result = await work();
    times.push((performance.now() - started) / 1000);
  }
  return { seconds: Math.min(...times), result };
}

export function wardcastEnvironment(home) {
  const kept = Object.entries(process.env).filter(
    ([name]) => name === 'WARDCAST_TEMPORAL_BIN' || !/^(WARDCAST|TEMPORAL)_/.test(name),
  );
  return { ...Object.fromEntries(kept), WARDCAST_HOME: home, WARDCAST_THREADS: String(CORES) };
}

/** Measures the built command in a new home, on its own embedded server, whatever the caller's settings. */
export async function measureWardcast(args, settings = {}) {
  const main = fromRoot('dist/cli/main.js');
  if (!existsSync(main)) throw new Error('The command is not built. Run npm run build.');
  const home = mkdtempSync(join(tmpdir(), 'wardcast-bench-'));
  try {
    return await measure(process.execPath, [main, ...args], { ...wardcastEnvironment(home), ...settings });
  } finally {
    rmSync(home, { recursive: true, force: true });
  }
}

/** The summed resident memory of a process and its descendants. A page that they share counts once for each. */
function residentBytes(root) {
  if (!existsSync('/proc/self/status')) return 0;
  const processes = readdirSync('/proc')
    .filter((name) => /^\d+$/.test(name))
    .flatMap(statusOf);
  const below = (pid) =>
    processes.reduce(
      (sum, one) => sum + (one.pid === pid ? one.bytes : 0) + (one.parent === pid ? below(one.pid) : 0),
      0,
    );
  return below(root);
}

function statusOf(pid) {
  try {
    const status = readFileSync(`/proc/${pid}/status`, 'utf8');
    const field = (name) => Number(status.match(new RegExp(`^${name}:\\s+(\\d+)`, 'm'))?.[1] ?? 0);
    return [{ pid: Number(pid), parent: field('PPid'), bytes: field('VmRSS') * 1024 }];
  } catch {
    // It ended after it was listed.
    return [];
  }
}
