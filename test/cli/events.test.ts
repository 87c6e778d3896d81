import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { freshHome, run, succeed } from '../support/cli.ts';
import { scratch } from '../support/scratch.ts';

test('cohort --format libsvm writes the labelled rows', async () => {
  const spec = fileURLToPath(new URL('../fixtures/events-edges/spec.yaml', import.meta.url));
  const out = join(scratch(), 'svm');
  await succeed(freshHome(), ['cohort', spec, '--format', 'libsvm', '--out', out]);
  expect(['samples.svm', 'ids.txt', 'mapping.txt'].map((name) => readFileSync(join(out, name), 'utf8'))).toEqual([
    '1 3:2 4:2.5\n0 1:1 2:1\n1 3:1\n0\n',
    'a\nb\nc\nd\n',
    '0042|0\n042|1\ndx1|2\nrx|3\n',
  ]);
});

test('synth --events leaves a real log alone', async () => {
  const out = scratch({ 'events.csv': 'a,hf,1,1\n' });
  expect((await run(freshHome(), ['synth', '--events', '--out', out])).status).toBe(2);
});

test('a large log is built in shards, and its model finds the planted signal', { timeout: 180_000 }, async () => {
  const task = { kind: 'events', target: 'heartfailure', minPatients: 500 };
  const keys = { name: 'log', data: 'events.csv', task, folds: 2, learners: { forest: { trees: 20, maxDepth: 6 } } };
  const folder = scratch({ 'spec.json': JSON.stringify(keys) });
  const home = freshHome();
  await succeed(home, ['synth', '--events', '--patients', '10500', '--out', folder]);
  const { json, stderr } = await run(home, ['train', join(folder, 'spec.json'), '--json']);
  expect(stderr).toContain('2 shards');
  expect(json.cohort).toMatchObject({ rows: 10_500, labelled: 10_500 });
  expect(json.holdout.auroc).toBeGreaterThan(0.6);
});
