import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { needsShared, shared } from '../support/shared.ts';
import { rowsOf, tableCohort } from '../support/table.ts';

const lines = (count, line) => Array.from({ length: count }, (_, row) => line(row)).join('\n');
const SMALL = 'id,age,code,y\nb,40,042,1\na,,0042,0\nc,12,None,\n';

test('ids and codes stay text, and a row without a label is kept', async () => {
  const cohort = await tableCohort(SMALL, { id: 'ID', categorical: ['code'] });
  expect(rowsOf(cohort)).toEqual([
    { id: 'a', label: 0, age: null, code: '0042' },
    { id: 'b', label: 1, age: 40, code: '042' },
    { id: 'c', label: -1, age: 12, code: 'None' },
  ]);
  expect(cohort.summary).toMatchObject({ read: 3, rows: 3, labelled: 2, positives: 1, features: 2 });
});

test('where leaves out and counts rows for which it is not true, and may name an ignored column', async () => {
  const cohort = await tableCohort(SMALL, { id: 'id', where: "age > 15 OR code = 'none'", ignore: ['age'] });
  expect(rowsOf(cohort)).toEqual([
    { id: 'b', label: 1, code: '042' },
    { id: 'c', label: -1, code: 'None' },
  ]);
  expect(cohort.summary.attrition).toEqual([{ reason: 'task.where is not true', rows: 1 }]);
});

test.each([
  ['agee > 1', /"agee".*Did you mean "age"/],
  ['age >', /one SQL expression/],
  ["age IN (SELECT 1 FROM read_csv('t.csv'))", /no subquery/],
  ['true); DROP TABLE source_1; SELECT (1', /one SQL expression/],
  ['random() < 0.5', /random/],
  ['code > 1', /cannot be worked out/],
  ['age > 100', /cohort is empty.*task.where is not true \(3\)/],
])('where %s is refused', async (where, message) => {
  await expect(tableCohort(SMALL, { where })).rejects.toThrow(message);
});

test('numbers with stray texts are refused until the spec settles them', async () => {
  const file = `age,y\n${lines(30, (row) => `${row},${row % 2}`)}\n> 89,1\n`;
  await expect(tableCohort(file)).rejects.toMatchObject({
    message: expect.stringMatching(/t.csv line 32, age: .*categorical.*missing.*values/),
    detail: expect.stringContaining('"> 89" (1)'),
  });
  const ageOf = async (task) => rowsOf(await tableCohort(file, task)).find(({ id }) => id === '31').age;
  expect(await ageOf({ values: { Age: { '> 89': 90 } } })).toBe(90);
  expect(await ageOf({ missing: ['> 89'] })).toBe(null);
  expect(await ageOf({ categorical: ['age'] })).toBe('> 89');
});

test('labels are read in their usual spellings, and others need positive', async () => {
  const labels = async (cells, task) =>
    rowsOf(await tableCohort(`id,x,y\n${lines(2, (row) => `${row},5,${cells[row]}`)}`, { id: 'id', ...task })).map(
      ({ label }) => label,
    );
  for (const cells of [
    ['Yes', 'no'],
    ['TRUE', 'false'],
    ['1.0', '0.0'],
  ])
    expect(await labels(cells)).toEqual([1, 0]);
  expect(await labels(['<30', 'NO'], { positive: '<30' })).toEqual([1, 0]);
  expect(await labels(['2.0', '1.0'], { positive: [2] })).toEqual([1, 0]);
  await expect(labels(['<30', 'NO'])).rejects.toThrow(/line 2, y: .*task.positive/);
  await expect(labels(['<30', 'NO'], { positive: '<31' })).rejects.toThrow(
    /no row has a value that task.positive lists/,
  );
});

test('without ids, order and groups follow content, and copies stay together', async () => {
  const body = ['1,a,0', '2,b,1', '2,B,1', '3,c,0'];
  const [forward, backward] = await Promise.all(
    [body, body.toReversed()].map((rows) => tableCohort(`x,k,y\n${rows.join('\n')}`)),
  );
  expect(backward.groups).toEqual(forward.groups);
  expect(backward.features).toEqual(forward.features);
  expect(new Set(forward.groups).size).toBe(3);
  const coarse = await tableCohort(`k,y\n${lines(40, (row) => `${'ab'[row % 2]},${Number(row % 3 === 0)}`)}`);
  expect(new Set(coarse.groups).size).toBe(40);
});

test('scoring takes the trained types, needs no label, and warns when where cannot apply', async () => {
  const trained = [{ name: 'Code', kind: 'category' }];
  const cohort = await tableCohort('CODE,extra\n7,x\n', { where: 'age > 1' }, trained);
  expect(rowsOf(cohort)).toEqual([{ id: '1', label: -1, Code: '7' }]);
  expect(cohort.warnings).toEqual([expect.stringContaining('no column age')]);
  await expect(tableCohort('other,more\n7,1\n', {}, trained)).rejects.toThrow(/lacks columns.*Code/);
});

test('columns that give the label away or identify a row draw a warning, and others none', async () => {
  const row = (n) => `${n * 7},${n % 2 ? 'sick' : 'well'},${n % 2 ? n % 5 : ''},${n % 7},${'abc'[n % 3]},${n % 2}`;
  const { warnings } = await tableCohort(`serial,ward,days,age,kind,y\n${lines(60, row)}`);
  expect(warnings.map((warning) => warning.split(' ').slice(0, 2).join(' '))).toEqual([
    'serial is',
    'ward gives',
    'days gives',
  ]);
});

test.each([
  ['id,x,y\n1,2,0\n1,3,1\n', /line 3, id: an earlier row has the same id/],
  ['id,x,y\n1,2,0\n,3,1\n', /line 3, id: an id is missing/],
  ['id,x,y\n1.23E+15,2,0\n', /line 2, id: a spreadsheet has rounded/],
  ['id,x,z\n1,2,0\n', /t.csv has no column y/],
  ['id,x,y\n', /cohort is empty/],
  ['', /t.csv is empty/],
])('%j is refused', async (file, message) => {
  await expect(tableCohort(file, { id: 'id' })).rejects.toThrow(message);
});

test('diabetes130 keeps 99,343 rows', async (context) => {
  needsShared(context);
  const { summary, warnings } = await tableCohort(readFileSync(shared('data/diabetes130/diabetic_data.csv.gz')), {
    id: 'encounter_id',
    patient: 'patient_nbr',
    label: 'readmitted',
    positive: '<30',
    categorical: ['discharge_disposition_id', 'diag_1', 'diag_2', 'diag_3'],
    where: "discharge_disposition_id NOT IN ('11', '13', '14', '19', '20', '21')",
  });
  expect(summary).toMatchObject({ read: 101_766, rows: 99_343, features: 47 });
  expect(warnings).toEqual([]);
});
