import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { expect, test } from 'vitest';
import { freshHome, signalRows, start, succeed, tableStudy } from '../support/cli.ts';
import { scratch } from '../support/scratch.ts';

test('synth --seed decides the tables', async () => {
  const stays = async (seed) => {
    const out = scratch();
    await succeed(freshHome(), ['synth', '--patients', '20', '--end', '2024-06-30', '--seed', seed, '--out', out]);
    return readFileSync(join(out, 'ADMISSIONS.csv'), 'utf8');
  };
  const [first, again, other] = await Promise.all(['1', '1', '2'].map(stays));
  expect(again).toBe(first);
  expect(other).not.toBe(first);
});

test('cohort --format parquet writes every row', async () => {
  const [rows, out] = [signalRows(40), join(scratch(), 'cohort.parquet')];
  await succeed(freshHome(), ['cohort', tableStudy(rows).spec, '--format', 'parquet', '--out', out]);
  const database = await (await DuckDBInstance.create()).connect();
  const read = await database.runAndReadAll('SELECT id, age FROM read_parquet($1)', [out]);
  expect(Object.fromEntries(read.getRows())).toEqual(Object.fromEntries(rows.map(({ id, age }) => [id, age])));
});

test('serve --host is where it answers', async () => {
  const server = start(freshHome(), ['serve', '--host', 'localhost', '--port', '0']);
  const [url] = await server.line(/http:\/\/localhost:\d+/);
  expect((await fetch(`${url}/healthz`)).status).toBe(200);
  await server.stop();
});

test('alertRate sets the share of the holdout that is flagged', async () => {
  const { spec } = tableStudy(signalRows(1200), { alertRate: 0.6, learners: { logistic: {} } });
  const { rows, confusion } = (await succeed(freshHome(), ['train', spec])).holdout;
  expect(Math.abs((confusion.tp + confusion.fp) / rows - 0.6)).toBeLessThan(0.1);
});
