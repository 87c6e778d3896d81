import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, mkdtempSync, openSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parse } from 'csv-parse/sync';
import { load } from './load.js';
import { CORES, fromRoot, ratio, wardcastEnvironment } from './measure.js';
import { installPeers, spawnPython } from './python.js';

/** The largest forest of the tutorial's grid. */
const FOREST = { trees: 25, maxDepth: 12 };
const SECONDS = Number(process.env.BENCH_SECONDS ?? 10);
const CONNECTIONS = 32;
const MAIN = fromRoot('dist/cli/main.js');

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

async function measureServer(start, bodies) {
  const port = await freePort();
  const child = start(port);
  const ended = once(child, 'close');
  const job = { port, path: '/v1/models/bench/score', bodies, connections: CONNECTIONS };
  try {
    // The warm-up is tried until the server listens.
    for (;;) {
      const error = await load({ ...job, seconds: 3 }).catch((error) => error);
      if (!(error instanceof Error)) break;
      if (error.code !== 'ECONNREFUSED' || (child.exitCode ?? child.signalCode) !== null) throw error;
      await sleep(200);
    }
    const busy = await load({ ...job, seconds: SECONDS });
    return { busy, alone: await load({ ...job, connections: 1, seconds: SECONDS / 3 }) };
  } finally {
    child.kill();
    await ended;
  }
}

/** Single-row requests to `serve`, with its log and audit record on, and then to the peer, on the same cores. */
export async function serve() {
  installPeers();
  const folder = mkdtempSync(join(tmpdir(), 'wardcast-bench-'));
  const log = openSync(join(folder, 'serve.log'), 'w');
  try {
    const options = { cwd: folder, env: wardcastEnvironment(join(folder, 'home')) };
    const run = (...args) => execFileSync(process.execPath, [MAIN, ...args], { ...options, stdio: 'pipe' });
    const spec = { name: 'bench', data: 'hospital', task: { kind: 'readmission' }, holdout: 0, balance: 'none' };
    writeFileSync(join(folder, 'spec.json'), JSON.stringify({ ...spec, learners: { forest: FOREST } }));
    run('synth', '--patients', '10000', '--seed', '1', '--out', 'hospital');
    run('train', 'spec.json');
    const cohort = join(folder, 'cohort.csv');
    run('cohort', 'spec.json', '--out', cohort);

    const cast = (text) => (text === '' ? null : Number.isNaN(Number(text)) ? text : Number(text));
    const rows = parse(readFileSync(cohort), { columns: true, cast, to: 1000 }).map(
      ({ id, patient, label, days_to_readmission, ...features }) => features,
    );
    const bodies = rows.map((row) => JSON.stringify({ rows: [row] }));
    const stdio = ['ignore', 'ignore', log];
    const ours = await measureServer(
      (port) => spawn(process.execPath, [MAIN, 'serve', '--port', String(port)], { ...options, stdio }),
      bodies,
    );
    const peers = [];
    for (const workers of new Set([1, CORES])) {
      const job = { ...FOREST, cohort, features: Object.keys(rows[0]), workers };
      const start = (port) => spawnPython('serve.py', [JSON.stringify({ ...job, port })]);
      peers.push({ workers, ...(await measureServer(start, bodies)) });
    }
    const best = peers.reduce((a, b) => (b.busy.perSecond > a.busy.perSecond ? b : a));
    const line = (name, { busy, alone }) => [
      name,
      Math.round(busy.perSecond),
      ...[busy.p50, busy.p99, alone.p50, alone.p99].map((ms) => `${ms.toFixed(2)} ms`),
      ratio(busy.perSecond, best.busy.perSecond),
    ];
    const title = `${FOREST.trees} trees of depth ${FOREST.maxDepth}, ${CONNECTIONS} connections`;
    return [
      [title, 'requests a second', 'p50', 'p99', 'p50, one connection', 'p99, one connection', 'to the best peer'],
      line('Wardcast, one process', ours),
      ...peers.map((peer) => line(`FastAPI, workers: ${peer.workers}`, peer)),
    ];
  } finally {
    closeSync(log);
    rmSync(folder, { recursive: true, force: true });
  }
}
