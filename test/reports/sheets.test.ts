import { DuckDBInstance } from '@duckdb/node-api';
import { expect, test } from 'vitest';
import { csvChunks, recordsOf } from '../../src/lib/reports/csv.ts';
import { writeParquet } from '../../src/lib/reports/parquet.ts';
import { cohortSheet, scoreSheet } from '../../src/lib/reports/sheets.ts';
import { cohortOf, ROWS } from '../registry/cohorts.ts';
import { scratch } from '../support/scratch.ts';

const csvOf = (sheet) => [...csvChunks(sheet)].join('');

test.each([
  ['=1+1', "'=1+1"],
  ['+A1', "'+A1"],
  ['-2+3', "'-2+3"],
  ['@SUM(A1)', "'@SUM(A1)"],
  ['\t=1', '"\'\t=1"'],
  ['\r=1', '"\'\r=1"'],
  ["'=1", "''=1"],
  ['=F("a","b")', '"\'=F(""a"",""b"")"'],
  ['a;=1', '"a;=1"'],
  ['a\n=1', '"a\n=1"'],
  ["'tis", "'tis"],
  ['-5', '-5'],
  ['042', '042'],
])('the text %j is written %j, as a cell and as a header', (text, written) => {
  expect(csvOf({ columns: [{ name: text, cell: () => text }], rows: [0] })).toBe(`${written}\n${written}\n`);
});

test('numbers are never guarded, and lose no digits', () => {
  const cells = [-1e-7, 0.1 + 0.2, 0, null, false];
  const sheet = { columns: [{ name: 'x', cell: (row) => cells[row] }], rows: cells.keys() };
  expect(csvOf(sheet)).toBe('x\n-1e-7\n0.30000000000000004\n0\n\nfalse\n');
});

test('a long sheet comes in chunks that hold each row once', () => {
  const rows = Array.from({ length: 30_000 }, (_, row) => row);
  const chunks = [...csvChunks({ columns: [{ name: 'x', cell: (row) => row }], rows })];
  expect(chunks.length).toBeGreaterThan(1);
  expect(chunks.join('')).toBe(`x\n${rows.join('\n')}\n`);
});

test('a cohort is sorted by id as text, and a feature never takes the name of another column', () => {
  expect(csvOf(cohortSheet(cohortOf(ROWS), Int8Array.of(0, -1, 2))).split('\n')).toEqual([
    'id,patient,label,days_to_readmission,split,label_feature,"Größe ""x"""',
    '042,p042,0,6,2,3,é',
    '10,p10,,,,,',
    "9,p9,1,-3,holdout,-1.5,'=1+1",
    '',
  ]);
});

test('scores keep each risk with its row', () => {
  const calibration = { threshold: 0.3, moderate: 0.1 };
  expect(
    csvOf(scoreSheet({ cohort: cohortOf(ROWS), risks: Float64Array.of(0.3, 0.1, 0.05), model: { calibration } })),
  ).toBe('id,patient,risk,band,provisional\n042,p042,0.05,low,false\n10,p10,0.1,moderate,true\n9,p9,0.3,high,false\n');
});

test('Parquet holds the same cells, with text unguarded', async () => {
  const sheet = cohortSheet(cohortOf(ROWS));
  const path = await writeParquet(sheet, scratch());
  const database = await DuckDBInstance.create();
  const read = await (await database.connect()).runAndReadAll('FROM read_parquet($1)', [path]);
  expect(read.getRowObjects()).toEqual(recordsOf(sheet));
  database.closeSync();
});
