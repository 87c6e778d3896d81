import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { fromRoot, ratio } from './measure.js';

const STAYS = 500_000;
const REPEATS = 9;

const REQUESTS = {
  'worklist page': '/models/demo/worklist',
  'all stays, by age': '/models/demo/worklist?stays=all&sort=-age',
  'filtered by band, age and date': '/models/demo/worklist?band=high&minAge=65&from=2000-01-01&page=20',
  'search by id': '/models/demo/worklist?id=ID',
  'patient page': '/models/demo/patient?id=ID',
  'API, 100 rows': '/v1/models/demo/worklist',
  'CSV of all stays': '/v1/models/demo/worklist.csv',
};

/** Replaces the demo's latest scores with copies of its stays, under new ids. */
async function enlarge(home) {
  const built = (path) => import(fromRoot(`dist/${path}.js`));
  const { FolderStore } = await built('infra/stores/folder');
  const { readLatestScores, writeLatestScores } = await built('lib/registry/latest');
  const { getObject, putObject } = await built('lib/registry/objects');
  const { decodeCohort, decodeRisks, encodeCohort, encodeRisks } = await built('lib/registry/tables');
  const store = new FolderStore(join(home, 'store'));
  const latest = await readLatestScores(store, 'demo');
  const small = decodeCohort(await getObject(store, latest.cohort));
  const { risks } = decodeRisks(await getObject(store, latest.risks));
  const rows = risks.length;
  const repeat = (values) => new values.constructor(STAYS).map((_, row) => values[row % rows]);
  const rename = (ids) =>
    Array.from({ length: STAYS }, (_, row) => (row < rows ? ids[row] : `${Math.floor(row / rows)}-${ids[row % rows]}`));
  const column = (one) => (one.codes ? { ...one, codes: repeat(one.codes) } : { ...one, values: repeat(one.values) });
  const large = {
    ...small,
    ids: rename(small.ids),
    patients: rename(small.patients),
    groups: rename(small.groups),
    labels: repeat(small.labels),
    provisional: repeat(small.provisional),
    features: { rows: STAYS, columns: small.features.columns.map(column) },
    facts: small.facts.map(column),
  };
  await writeLatestScores(store, 'demo', {
    ...latest,
    cohort: await putObject(store, encodeCohort(large)),
    risks: await putObject(store, encodeRisks({ risks: repeat(risks), warnings: [] })),
  });
}

async function timed(url) {
  const started = performance.now();
  const response = await fetch(url);
  await response.arrayBuffer();
  if (!response.ok) throw new Error(`${url} answered ${response.status}.`);
  return performance.now() - started;
}

/** On a new server, so that the first request loads the scores. */
async function timeRequests(main, env) {
  const server = spawn(process.execPath, [main, 'serve', '--port', '0', '--json'], {
    env,
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  const closed = once(server, 'close');
  try {
    const { http } = JSON.parse((await Promise.race([once(server.stdout, 'data'), closed]))[0]);
    const first = `${http}/v1/models/demo/worklist?limit=1`;
    const times = [await timed(first)];
    const { total, scores } = await (await fetch(first)).json();
    for (const path of Object.values(REQUESTS)) {
      const samples = [];
      for (let turn = 0; turn < REPEATS; turn++) samples.push(await timed(http + path.replace('ID', scores[0].id)));
      times.push(samples.sort((a, b) => a - b)[REPEATS >> 1]);
    }
    return { total, times };
  } finally {
    server.kill();
    await closed;
  }
}

/** Median times of the pages, with the demo's stays and with 500,000. */
export async function worklist() {
  const main = fromRoot('dist/cli/main.js');
  const home = mkdtempSync(join(tmpdir(), 'wardcast-bench-'));
  const kept = Object.entries(process.env).filter(
    ([name]) => name === 'WARDCAST_TEMPORAL_BIN' || !/^(WARDCAST|TEMPORAL)_/.test(name),
  );
  const env = { ...Object.fromEntries(kept), WARDCAST_HOME: home };
  try {
    await promisify(execFile)(process.execPath, [main, 'demo'], { env });
    const small = await timeRequests(main, env);
    await enlarge(home);
    const large = await timeRequests(main, env);
    const both = [small, large];
    return [
      ['request', ...both.map(({ total }) => `${total.toLocaleString('en')} stays`), 'ratio'],
      ...['the first, which loads the scores', ...Object.keys(REQUESTS)].map((name, at) => [
        name,
        ...both.map(({ times }) => `${Math.round(times[at])} ms`),
        ratio(large.times[at], small.times[at]),
      ]),
    ];
  } finally {
    rmSync(home, { recursive: true, force: true });
  }
}
