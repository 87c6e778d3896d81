/** `serve` in a process of its own, between a real SeaweedFS and a real Temporal. The tests run in order. */
import { execFileSync } from 'node:child_process';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { freePort } from '../../src/infra/ports.ts';
import { freshHome, run, signalRows, start, succeed, tableStudy, toCsv } from '../support/cli.ts';
import { startS3 } from '../support/s3.ts';
import { startUp } from '../support/up.ts';
import { bearer } from './support.ts';

const home = freshHome();
const port = await freePort();
const url = `http://127.0.0.1:${port}`;
const endpoint = `${url}/v1/models/small/refresh`;
const s3 = await startS3({ webhook: { endpoint, token: 'hook' } });
const env = { ...s3.env, WARDCAST_STORE: `s3://${s3.bucket}/store`, WARDCAST_WEBHOOK_TOKEN: 'hook' };
const server = start(home, ['serve', '--port', String(port), '--json'], env);
const patiently = { timeout: 90_000, interval: 250 };

const get = async (path) => (await fetch(url + path)).json();
const post = async (id) =>
  (await fetch(endpoint, { method: 'POST', headers: { ...bearer('hook'), 'webhook-id': id } })).status;
const refreshes = async () => (await get('/v1/runs?model=small')).filter(({ kind }) => kind === 'refresh');
const statuses = async () => (await refreshes()).map(({ status }) => status);
const upload = (rows) => s3.client.putObject(s3.bucket, 'in/rows.csv', toCsv(signalRows(rows)));

let up = null;
beforeAll(() => server.line(/"listening"/));
afterAll(s3.stop);

test('the server starts before Temporal, and finds it later', async () => {
  await upload(300);
  await server.line(/refresh","status":404/);
  expect(await get('/readyz')).toMatchObject({ status: 'degraded' });
  up = await startUp(env, home);
  expect(await get('/readyz')).toMatchObject({ status: 'ok' });
});

test("an upload's own notification ends in a new version", async () => {
  const { spec } = tableStudy(signalRows(1), { data: `s3://${s3.bucket}/in`, refresh: { quietSeconds: 3 } });
  await succeed(home, ['deploy', spec], env);
  await upload(600);
  await expect.poll(statuses, patiently).toEqual(['completed']);
  const [{ id }] = await refreshes();
  expect(await get(`/v1/runs/${id}`)).toMatchObject({ model: 'small', trigger: 'webhook' });
  expect(await get('/v1/runs/unknown')).toMatchObject({ status: 404 });
  expect(await succeed(home, ['models', 'show', 'small'], env)).toMatchObject({ version: 1, cohort: { rows: 600 } });
  expect((await run(home, ['models', 'show', 'small'], env)).stdout).toMatch(/^1 +champion/m);
});

test('200 webhooks in a burst make one run, and a repeated delivery makes none', async () => {
  const answers = await Promise.all(Array.from({ length: 200 }, (_, id) => post(`burst-${id}`)));
  expect(new Set(answers)).toEqual(new Set([202]));
  await expect.poll(statuses, patiently).toEqual(['completed', 'completed']);
  expect(await post('burst-7')).toBe(202);
  // Twice the quiet time: any request that was left would have started its run.
  await new Promise((resolve) => setTimeout(resolve, 6000));
  expect(await statuses()).toHaveLength(2);
});

test("the compose file's script makes buckets, and is safe to repeat", async () => {
  execFileSync(process.execPath, ['deploy/buckets.js', s3.bucket, 'data'], { env: s3.env });
  expect(await s3.client.bucketExists('data')).toBe(true);
  expect((await fetch(`${s3.env.AWS_ENDPOINT_URL}/healthz`)).status).toBe(200);
});

test('without Temporal the webhook is 503, and SIGTERM ends the server cleanly', async () => {
  await up.command.stop();
  expect(await post('late')).toBe(503);
  const { status, stderr } = await server.stop();
  expect(status).toBe(0);
  const answered = (code) => stderr.split(`refresh","status":${code}`).length - 1;
  expect(answered(200), "the store's own writes").toBeGreaterThan(10);
  expect(answered(202), 'the burst, its repeat, and the events of two uploads').toBeLessThan(210);
});
