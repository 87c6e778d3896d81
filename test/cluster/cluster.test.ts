import { once } from 'node:events';
import { createServer } from 'node:http';
import { json as readJson } from 'node:stream/consumers';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { freePort } from '../../src/infra/ports.ts';
import { freshHome, fromCsv, run, signalRows, start, succeed, tableStudy } from '../support/cli.ts';
import { logOf, startTemporal, startWorker } from '../support/cluster.ts';
import { startS3 } from '../support/s3.ts';

const study = tableStudy(signalRows(3000), {
  folds: 8,
  balance: ['none', 'smote'],
  learners: { forest: { trees: 40, maxDepth: 8 } },
});
let temporal;
let s3;
let env;

beforeAll(async () => {
  [temporal, s3] = await Promise.all([startTemporal(), startS3()]);
  env = { ...s3.env, TEMPORAL_ADDRESS: temporal.address, WARDCAST_STORE: `s3://${s3.bucket}/wardcast` };
});
afterAll(() => s3?.stop());

test('two workers share the folds of a run that waited for them, and give the digest of a laptop run', async () => {
  const laptop = await succeed(freshHome(), ['train', study.spec]);
  const train = start(freshHome(), ['train', study.spec, '--json'], env);
  await train.line(/No worker is polling/);
  await train.line(/Uploading local data/);
  const computers = await Promise.all(
    [0, 1].map(() => startWorker(env, ['--queue', 'wardcast-compute', '--metrics-port', '0'])),
  );
  const main = await startWorker(env, ['--queue', 'wardcast']);
  const { status, stderr, json } = await train.ended;
  expect(status, stderr).toBe(0);
  expect(json).toMatchObject({ status: 'promoted', digest: laptop.digest, holdout: laptop.holdout });

  const metrics = await (await fetch(`http://127.0.0.1:${computers[0].metricsPort}/metrics`)).text();
  expect(metrics).toMatch(/^wardcast_activities_total\{activity="fitFold",outcome="completed"\} [1-9]/m);
  const scored = await run(freshHome(), ['score', 'small', study.data], env);
  expect(fromCsv(scored.stdout)).toHaveLength(3000);

  const api = start(freshHome(), ['serve', '--port', '0'], env);
  const [url] = await api.line(/http:\/\/127\.0\.0\.1:\d+/);
  expect(JSON.stringify(await (await fetch(`${url}/v1/runs?model=small`)).json())).toContain(json.run);

  const ends = await Promise.all([...computers, main].map((worker) => worker.stop()));
  expect(ends.map((end) => end.status)).toEqual([0, 0, 0]);
  const folds = ends.map((end) => logOf(end).filter(({ activity }) => activity === 'fitFold').length);
  expect(Math.min(folds[0], folds[1])).toBeGreaterThan(0);
  expect([folds[0] + folds[1], folds[2]]).toEqual([16, 0]);
});

test('a deployment follows the catalog, tells of each promotion, and outlasts an outage of Temporal', async () => {
  const notices = [];
  const receiver = createServer(async (request, response) =>
    response.end(String(notices.push(await readJson(request)))),
  );
  await once(receiver.listen(0, '127.0.0.1').unref(), 'listening');
  const refresh = { notify: `http://127.0.0.1:${receiver.address().port}`, quietSeconds: 0 };
  const studies = [600, 700, 800].map((rows) =>
    tableStudy(signalRows(rows), {
      name: 'kept',
      data: 'catalog:rows',
      refresh,
      gate: { approval: true, maxAurocDrop: 1 },
    }),
  );
  const wardcast = (...args) => succeed(freshHome(), args, env);
  const api = start(freshHome(), ['serve', '--port', '0'], env);
  const [worker, [url]] = await Promise.all([startWorker(env), api.line(/http:\/\/127\.0\.0\.1:\d+/)]);
  const hook = async () => (await fetch(`${url}/v1/models/kept/refresh`, { method: 'POST' })).status;
  const told = (count) => expect.poll(() => notices.length, { timeout: 90_000 }).toBe(count);

  await wardcast('data', 'add', studies[0].data, '--name', 'rows');
  await wardcast('deploy', studies[0].spec);
  expect(await hook()).toBe(202);
  await told(1);
  await wardcast('models', 'promote', 'kept@challenger');
  await told(2);

  await temporal.kill();
  expect(await hook()).toBe(503);
  await Promise.all([temporal.restart(), wardcast('data', 'add', studies[1].data, '--name', 'rows')]);
  await expect.poll(hook, { timeout: 60_000 }).toBe(202);
  await told(3);
  await wardcast('train', studies[2].spec, '--data', studies[2].data);
  await told(4);
  expect(notices.map(({ type, data }) => `${type} ${data.version}`)).toEqual([
    'model.awaiting-approval 1',
    'model.promoted 1',
    'model.awaiting-approval 2',
    'model.awaiting-approval 3',
  ]);
  expect((await wardcast('models', 'show', 'kept@2')).cohort.rows).toBe(700);
  await Promise.all([worker.stop(), api.stop()]);
}, 240_000);

test('a worker finishes the fold in hand on SIGTERM, and a run without workers can be cancelled', async () => {
  const worker = await startWorker(env);
  const { spec } = tableStudy(signalRows(6000), {
    name: 'long',
    folds: 20,
    learners: { forest: { trees: 400, maxDepth: 12 } },
  });
  const { run: id } = await succeed(freshHome(), ['train', spec, '--detach'], env);
  await worker.line(/"activity":"fitFold"/);
  const end = await worker.stop('SIGTERM');
  expect(end.status).toBe(0);
  expect(new Set(logOf(end).flatMap(({ outcome }) => outcome ?? []))).toEqual(new Set(['completed']));
  expect(await succeed(freshHome(), ['runs', 'cancel', id], env)).toMatchObject({ status: 'cancelled' });
});

test('an unreachable server, an unknown namespace and a lone --detach name what to set', async () => {
  const nowhere = {
    TEMPORAL_ADDRESS: `127.0.0.1:${await freePort()}`,
    TEMPORAL_API_KEY: 'hush-hush',
    TEMPORAL_TLS: 'false',
  };
  const [train, worker, namespace, detach] = await Promise.all([
    run(freshHome(), ['train', study.spec], nowhere),
    run(freshHome(), ['worker'], nowhere),
    run(freshHome(), ['runs', 'list'], { ...env, TEMPORAL_NAMESPACE: 'elsewhere' }),
    run(freshHome(), ['train', study.spec, '--detach']),
  ]);
  for (const { status, stderr } of [train, worker]) {
    expect(stderr).toMatch(/^error: Temporal at .* cannot be reached\. Check TEMPORAL_ADDRESS[^\n]*\n$/);
    expect(stderr).not.toContain('hush');
    expect(status).toBe(1);
  }
  expect(namespace.stderr).toMatch(/no namespace "elsewhere".*TEMPORAL_NAMESPACE/);
  expect(detach).toMatchObject({ status: 2, stderr: expect.stringContaining('wardcast up') });
});
