import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { freshHome, signalRows, succeed, tableStudy } from '../support/cli.ts';
import { scratch } from '../support/scratch.ts';

test('explore describes the source and writes a page, with no server and no ids', async () => {
  const [home, out] = [freshHome(), join(scratch(), 'profile.html')];
  const rows = signalRows(200).map((row, at) => ({ ...row, id: `secret${at}`, seen: at < 5 ? '' : '2024-03-01' }));
  const profile = await succeed(home, [
    'explore',
    tableStudy(rows, { task: { where: 'age > 30' } }).spec,
    '--out',
    out,
  ]);
  const [{ columns, ...source }] = profile.sources;
  expect(source).toEqual({ name: 'rows.csv', rows: 200 });
  expect(columns.map(({ type }) => type)).toEqual(['text', 'text', 'number', 'text', 'number', 'number', 'date']);
  expect(columns.at(-1).missing).toBe(5);
  expect(profile.balance.positives).toBe(rows.filter(({ age, outcome }) => age > 30 && outcome).length);
  expect(readFileSync(out, 'utf8') + JSON.stringify(profile)).not.toContain('secret');
  expect(existsSync(join(home, 'temporal'))).toBe(false);
});
