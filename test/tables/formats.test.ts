import { readdirSync, readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readSettings } from '../../src/infra/settings.ts';
import { copyToFolder } from '../../src/infra/sources/copy.ts';
import { findFiles } from '../../src/infra/sources/index.ts';
import { buildCohort } from '../../src/lib/cohorts/build.ts';
import { parseSpec } from '../../src/lib/spec/parse.ts';
import { identifier, literal } from '../../src/lib/tables/database.ts';
import { scratch } from '../support/scratch.ts';
import { rowsOf } from '../support/table.ts';
import { cellsOf, parquetOf, xlsxOf, zipOf } from './support.ts';

/** From a folder of these files, found as a command finds them. */
async function cohortOf(files, task, trained = undefined) {
  const { data, task: parsed } = parseSpec(JSON.stringify({ name: 'm', data: '.', task }), {
    file: 's',
    folder: scratch(files),
  });
  const place = { settings: readSettings({ WARDCAST_HOME: scratch() }) };
  const found = await copyToFolder(place, await findFiles(place, { data, task: parsed }), scratch());
  return buildCohort({ files: found, task: parsed, today: '2200-01-01', trained, scratch: scratch(), threads: 1 });
}

const TASK = { kind: 'table', id: 'id', patient: 'who', label: 'y', time: 'day' };
const HEADER = 'id,who,day,dose,ward,y';
const LINES = ['9007199254740993,7,2020-02-03,1.234,Süd,1', '2,7,2020-02-13,,None,0', '3,8,2021-03-01,-2,11,0'];
const CSV = [HEADER, ...LINES].join('\n');
const sheet = (start) => [
  HEADER.split(','),
  [9007199254740993n, 7, { date: start }, { unit: 1.234 }, 'Süd', true],
  [2, 7, { date: start + 10 }, null, 'None', false],
  [3, 8, { timestamp: start + 392 }, -2, 11, false],
];
const [TOP, ...REST] = sheet(43864);
const PARQUET =
  await parquetOf(`FROM (VALUES (9007199254740993, 7::DOUBLE, TIMESTAMP '2020-02-03', 1.234::FLOAT, 'Süd', true),
  (2, 7, '2020-02-13', 'NaN', 'None', false), (3, 8, '2021-03-01', -2, '11', false)) AS t(${HEADER})`);
const JSON_LINES = `{"id": 9007199254740993, "who": 7.0, "day": "2020-02-03", "dose": 1.234, "ward": "S\\u00fcd", "y": true}\r
{"who": 7, "id": 2, "day": "2020-02-13", "dose": NaN, "ward": "None", "y": false}\r
\r
{"id": "3", "who": 8, "day": "2021-03-01", "dose": -2, "ward": 11, "y": 0}`;

test.each(
  Object.entries({
    CSV: [{ 't.csv': CSV }],
    'floats for ids and labels': [{ 't.csv': CSV.replace(',7,', ',7.0,').replace(/,0$/, ',0E+00') }],
    'thousands of empty columns': [{ 't.csv': CSV.replace(/$/gm, ','.repeat(16_000)) }],
    Parquet: [{ 'a/t.snappy.parquet': PARQUET, _SUCCESS: '' }],
    'JSON Lines': [{ 't.jsonl': JSON_LINES }],
    'gzipped JSON Lines': [{ 't.ndjson.gz': gzipSync(JSON_LINES) }],
    xlsx: [
      {
        't.xlsx': xlsxOf({ Empty: [], Data: [['Export'], [], TOP, ...REST], Lists: [['a']] }, { hidden: ['Lists'] }),
        '~$t.xlsx': 'lock',
      },
    ],
    'xlsx that counts from 1904': [{ 't.xlsx': xlsxOf({ Data: sheet(42402) }, { from1904: true }) }],
    'xlsx in two sheets': [
      { 't.xlsx': xlsxOf({ A: [TOP, REST[0]], Notes: [['a']], B: [TOP, ...REST.slice(1)] }) },
      { sheet: ['a', 'B'] },
    ],
    zip: [{ 't.zip': zipOf({ 'a/b/t.csv': CSV, '__MACOSX/a/b/._t.csv': 'x', 'README.txt': 'x' }) }],
    'zip of a workbook': [{ 't.zip': zipOf({ 't.xlsx': xlsxOf({ Data: sheet(43864) }) }) }],
    'zip beside its own file': [{ 't.zip': zipOf({ 't.csv': CSV }), 't/t.csv': CSV }],
    'zip without its extension': [{ download: zipOf({ 't.parquet': PARQUET }) }],
    'parts in three formats': [
      {
        'a.xlsx': xlsxOf({ A: [TOP, REST[0]] }),
        'b.zip': zipOf({ 'b.csv.gz': gzipSync(`${HEADER}\n${LINES[1]}`) }),
        'c/c.jsonl': JSON_LINES.split('\n')[3],
      },
    ],
  }),
)('a table saved as %s gives one cohort, in training and in scoring', async (_name, [files, keys]) => {
  const rows = [
    { id: '2', label: 0, dose: null, ward: 'None' },
    { id: '3', label: 0, dose: -2, ward: '11' },
    { id: '9007199254740993', label: 1, dose: 1.234, ward: 'Süd' },
  ];
  const training = await cohortOf(files, { ...TASK, ...keys });
  expect(rowsOf(training)).toEqual(rows);
  expect(training.patients).toEqual(['7', '8', '7']);
  expect([...training.facts[0].values]).toEqual([18305, 18687, 18295]);
  expect(rowsOf(await cohortOf(files, { ...TASK, ...keys }, training.features.columns))).toEqual(rows);
});

test('a readmission task finds its tables in a zip, whichever way each writes its ids', async () => {
  const folder = new URL('../fixtures/readmission-edges/tables/', import.meta.url);
  const tables = Object.fromEntries(
    readdirSync(folder).map((name) => [name, readFileSync(new URL(name, folder), 'utf8')]),
  );
  const packed = Object.entries(tables).map(([name, text]) => [
    `export/hosp/${name}`,
    name === 'PATIENTS.csv' ? text.replace(/^(\d+),/gm, '$1.0,') : text,
  ]);
  expect(Object.fromEntries(packed)['export/hosp/PATIENTS.csv']).toContain('.0,');
  const task = { kind: 'readmission', where: "patients.gender = 'F'" };
  const zip = zipOf({ ...Object.fromEntries(packed), 'export/NOTES.csv': '"' });
  expect(rowsOf(await cohortOf({ 'x.zip': zip }, task))).toEqual(rowsOf(await cohortOf(tables, task)));
});

test('an event log and a joined table may be zipped', async () => {
  const log = await cohortOf(
    { 'x.zip': zipOf({ 'a.csv': '1,A,1,2\n1,T,500,1', 'b.csv': '2.0,A,1,3\n2,T,500,0' }) },
    { kind: 'events', target: 'T' },
  );
  expect([log.ids, [...log.features.sparse.values]]).toEqual([
    ['1', '2'],
    [2, 3],
  ]);
  const files = { 't.csv': 'k,y\n1.0,1\n2.0,0', 'j.zip': zipOf({ 'j.csv': 'k,v\n1,5\n2,6' }) };
  const joined = await cohortOf(files, { kind: 'table', label: 'y', id: 'k', join: [{ data: 'j.zip', on: 'k' }] });
  expect(rowsOf(joined).map(({ v }) => v)).toEqual([5, 6]);
});

test('codes keep their zeros', async () => {
  expect(
    (await cohortOf({ 't.csv': 'k,x,y\n250,1,1\n250.0,1,0\n250.01,1,0' }, { kind: 'table', label: 'y', id: 'k' })).ids,
  ).toEqual(['250', '250.0', '250.01']);
});

test("a workbook's formats tell what its numbers are", async () => {
  const rich = { xml: '<c t="inlineStr"><is><r><t>a_x000A_</t></r><r><t>b</t></r><rPh><t>c</t></rPh></is></c>' };
  const rows = [
    [...'abcde'],
    [{ timestamp: 43864.5 }, { date: 59 }, { padded: 42 }, { time: 0.75 }, rich],
    [{ timestamp: 43865 }, { date: 61 }],
  ];
  expect((await cellsOf(xlsxOf({ A: rows }))).slice(1)).toEqual([
    ['2020-02-03 12:00:00', '1900-02-28', '00042', '18:00:00', 'a\nb'],
    ['2020-02-04 00:00:00', '1900-03-01', null, null, null],
  ]);
});

const withCell = (cell) => ({ 't.xlsx': xlsxOf({ A: [['Title'], [], TOP, [cell, ...REST[0].slice(1)]] }) });
test.each([
  [{ 't.xlsx': xlsxOf({ A: [TOP], B: [TOP] }) }, /t.xlsx has 2 sheets. Set task.sheet/],
  [withCell(1234567890123450000n), /t.xlsx row 4, id: a spreadsheet has rounded/],
  [withCell({ xml: '<c><f>1+1</f><v/></c>' }), /row 4 has a formula/],
  [{ 't.xlsx': xlsxOf({ A: [TOP] }).subarray(0, 200) }, /cut off/],
  [{ 't.zip': zipOf({ 't.csv': CSV }).subarray(0, -30) }, /cut off/],
  [
    { 't.zip': Buffer.from(zipOf({ 't.csv': CSV }, 0).toString('latin1').replace('1.234', '1.235'), 'latin1') },
    /damaged/,
  ],
  [{ 't.zip': zipOf({ '../t.csv': CSV }) }, /leaves the archive/],
  [{ 't.zip': zipOf({ 'u.zip': zipOf({ 't.csv': CSV }) }) }, /another zip/],
  [{ 't.csv': CSV, 't.parquet': PARQUET }, /saved twice/],
  [{ 't.jsonl': JSON_LINES.slice(0, -5) }, /row 3 is not a whole JSON object/],
  [{ 't.jsonl': '{"id": 1, "id": 2}' }, /same key twice/],
])('ambiguous or broken files %# are refused', async (files, message) => {
  await expect(cohortOf(files, TASK)).rejects.toThrow(message);
});

test('generated tables come back as they were written', { timeout: 120_000 }, async () => {
  const inner = fc.string({ unit: fc.constantFrom(...'ab1 ,;|\t\n"\'\\/~<&{é€'), maxLength: 6 });
  const text = inner.map((middle) => `x${middle}z`);
  const table = fc.integer({ min: 2, max: 5 }).chain((width) => {
    const row = fc.tuple(text, ...Array(width - 1).fill(fc.option(text)));
    const header = fc
      .array(inner, { minLength: width, maxLength: width })
      .map((names) => names.map((name, at) => `h${name}${at}`));
    return fc.tuple(header, fc.array(row, { minLength: 1, maxLength: 6 }));
  });
  const csv = (rows, delimiter, end) =>
    rows
      .map(
        (row) =>
          row.map((cell) => (/[,;|\t\n"]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell)).join(delimiter) + end,
      )
      .join('');
  const ways = fc.tuple(
    fc.constantFrom(...',;\t|'),
    fc.constantFrom('\n', '\r\n', '\r'),
    fc.constantFrom('utf8', 'utf16le'),
  );
  const property = fc.asyncProperty(table, ways, async ([header, body], [delimiter, end, encoding]) => {
    const rows = [header, ...body];
    const values = body.map((row) => `(${row.map((cell) => (cell === null ? 'NULL' : literal(cell)))})`);
    const files = [
      Buffer.from(`\ufeff${csv(rows, delimiter, end)}`, encoding),
      xlsxOf({ A: rows }),
      body.map((row) => JSON.stringify(Object.fromEntries(row.map((cell, at) => [header[at], cell])))).join('\n'),
      await parquetOf(`FROM (VALUES ${values}) AS t(${header.map(identifier)})`),
    ];
    for (const file of files) expect(await cellsOf(file)).toEqual(rows);
  });
  await fc.assert(property, { seed: 7, numRuns: 12, endOnFailure: true });
});

test('a birth year of two digits lies before the admission', async () => {
  const files = {
    'ADMISSIONS.csv':
      'SUBJECT_ID,HADM_ID,ADMITTIME,DISCHTIME,DEATHTIME\n1,1,01/02/15,03/02/15,\n2,2,01/02/15,03/02/15,',
    'PATIENTS.csv': 'SUBJECT_ID,DOB\n1,01/02/45\n2,01/02/20',
  };
  const cohort = await cohortOf(files, { kind: 'readmission', dateFormat: '%d/%m/%y', features: ['age'] });
  expect(rowsOf(cohort).map(({ age }) => age)).toEqual([70, 95]);
});
