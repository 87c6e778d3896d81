import { truncateSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { readSpec } from '../../src/cli/spec-file.ts';
import { readSettings } from '../../src/infra/settings.ts';
import { findFiles } from '../../src/infra/sources/index.ts';
import { parseSpec } from '../../src/lib/spec/parse.ts';
import { LIMITS } from '../../src/lib/tables/limits.ts';
import { scratch } from '../support/scratch.ts';
import { tableCohort } from '../support/table.ts';
import { cellsOf, parquetOf, xlsxOf, zipOf } from './support.ts';

const names = Array.from({ length: LIMITS.columns + 1 }, (_, at) => `c${at}`);
const long = 'x'.repeat(LIMITS.lineBytes + 1);

/** Its directory claims another size for its one entry. */
function claiming(size) {
  const zip = zipOf({ 't.csv': 'x,y\n1,1\n'.repeat(1000) });
  zip.writeUInt32LE(size, zip.indexOf('PK\x01\x02') + 24);
  return zip;
}

test.each([
  ['a long line', () => `x,y\n${long},1\n`, /line of more than 16.0 MB/],
  ['a long line in UTF-16', () => Buffer.from(`\ufeffx,y\n${long},1\n`, 'utf16le'), /line of more than/],
  ['a wide CSV', () => `${names}\n${names}\n`, /5,000 columns/],
  ['wide JSON Lines', () => JSON.stringify(Object.fromEntries(names.map((name) => [name, 1]))), /5,000 columns/],
  ['wide Parquet', () => parquetOf(`SELECT ${names.map((name) => `1 AS ${name}`)}`), /5,000 columns/],
  ['a wide sheet', () => xlsxOf({ A: [[{ xml: '<c r="XFD1"><v>1</v></c>' }]] }), /5,000 columns/],
  ['a gzip bomb', () => Buffer.concat(Array(1000).fill(gzipSync(Buffer.alloc(1e7, '1\n')))), /300 times its size/],
  ['a zip bomb', () => claiming(4e9), /300 times its size/],
  ['a zip that hides its size', () => claiming(10), /damaged/],
  [
    'a sheet that repeats a long text',
    () => xlsxOf({ A: [['x'.repeat(1e6)], ...Array(99).fill([{ xml: '<c t="s"><v>0</v></c>' }])] }),
    /300 times/,
  ],
])('%s is refused', async (_name, make, message) => {
  await expect(tableCohort(await make())).rejects.toThrow(message);
});

test('a line of 3 MB is read', async () => {
  const [, , [cell]] = await cellsOf(`x,y\na,0\n${long.slice(0, 3e6)},1\n`);
  expect(cell.length).toBe(3e6);
});

test('a huge file is refused unread, as data or as a spec', async () => {
  const path = join(scratch({ 't.csv': '' }), 't.csv');
  truncateSync(path, LIMITS.fileBytes + 1);
  const place = { settings: readSettings({ WARDCAST_HOME: scratch() }) };
  await expect(findFiles(place, { data: [path], task: { kind: 'table' } })).rejects.toThrow(
    /limit for a file is 100.0 GB/,
  );
  await expect(readSpec(path, {})).rejects.toThrow(/limit for a spec/);
});

test('a grid may have 1,000 cells and no more', () => {
  const upTo = (length) => Array.from({ length }, (_, at) => at + 1);
  const learners = { forest: { trees: upTo(100), maxDepth: upTo(10) } };
  const spec = (balance) => () =>
    parseSpec(JSON.stringify({ name: 'm', data: 'd', task: { kind: 'readmission' }, learners, balance }), {
      file: 's',
      folder: '.',
    });
  expect(spec('none')).not.toThrow();
  expect(spec(['none', 'smote'])).toThrow(/learners: .*more than 1000 cells/);
});
