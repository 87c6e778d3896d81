import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { buildCohort } from '../../src/lib/cohorts/build.ts';
import { filesForVersion } from '../../src/lib/registry/joined.ts';
import { taskSchema } from '../../src/lib/spec/task.ts';
import { scratch } from '../support/scratch.ts';
import { rowsOf } from '../support/table.ts';

/** `joins` are the joined tables' contents, each with its keys in the spec. */
function joined(main, task, joins, trained = undefined) {
  const folder = scratch({ ...main, ...Object.fromEntries(joins.map(({ text }, at) => [`j${at}.csv`, text])) });
  const file = (name) => ({ name, path: join(folder, name) });
  return buildCohort({
    files: [...Object.keys(main).map(file), ...joins.map((_, at) => ({ ...file(`j${at}.csv`), join: at }))],
    task: taskSchema.parse({ ...task, join: joins.map(({ text, ...keys }) => ({ data: 'x', ...keys })) }),
    today: '2026-01-01',
    trained,
    scratch: scratch(),
    threads: 1,
  });
}

const cells = (cohort, name) => rowsOf(cohort).map((row) => row[name]);

describe('a table', () => {
  const MAIN = { 't.csv': 'id,zip,y\na,042,1\nb,42,0\nc,7,0\nd,,1\ne,042,0\n' };
  const ZIPS = { on: 'zip', text: 'ZIP,price,area\n42,2.5,south\n042,10,north\n9,1,east\n' };
  const table = (task, joins = [ZIPS], trained = undefined) =>
    joined(MAIN, { kind: 'table', label: 'y', id: 'id', ...task }, joins, trained);

  test('is matched by text, and keeps and counts the rows with no match', async () => {
    const cohort = await table({ ignore: ['zip'] });
    expect(cells(cohort, 'price')).toEqual([10, 2.5, null, null, 10]);
    expect(cells(cohort, 'area')).toEqual(['north', 'south', null, null, 'north']);
    expect(cohort.warnings).toEqual([expect.stringContaining('task.join.0: 2 of 5 rows found no match in j0.csv')]);
  });

  test('applies the feature keys to joined columns', async () => {
    const keys = { features: ['price'], categorical: ['price'], values: { area: { north: 'n' } }, where: "area = 'n'" };
    const cohort = await table(keys);
    expect(rowsOf(cohort)).toEqual([
      { id: 'a', label: 1, price: '10' },
      { id: 'e', label: 0, price: '10' },
    ]);
    expect(cohort.warnings).toEqual([]);
    await expect(table({ bins: { area: 2 } })).rejects.toThrow('These are: zip, price.');
  });

  test('takes the types of a trained model', async () => {
    const cohort = await table({}, [ZIPS], [{ name: 'price', kind: 'category' }]);
    expect(rowsOf(cohort)[1]).toEqual({ id: 'b', label: 0, price: '2.5' });
  });

  test('may join on a joined column, and on a key of another name', async () => {
    const cohort = await table({}, [ZIPS, { on: 'area', key: 'name', text: 'name,beds\nnorth,3\n' }]);
    expect(cells(cohort, 'beds')).toEqual([3, null, null, null, 3]);
  });

  test('needs no id', async () => {
    expect(cells(await table({ id: undefined }), 'price').sort()).toEqual([10, 10, 2.5, null, null]);
  });

  test.each([
    [{ on: 'zip', text: 'zip,price\n7,1\n8,1\n7,2\n' }, 'j0.csv line 4, zip: an earlier row has the same key'],
    [{ on: 'zip', text: 'zip,price\n7,1\n,2\n' }, 'j0.csv line 3, zip: no id'],
    [{ on: 'zip', text: 'zip,Y\n7,1\n' }, 'already has a column named Y'],
    [{ on: 'zip', text: 'code,price\n7,1\n' }, 'j0.csv has no column zip. Set task.join.0.key'],
    [{ on: 'zap', text: 'zap,price\n7,1\n' }, 'task.join.0.on names "zap"'],
  ])('refuses %o', (keys, message) => expect(table({}, [keys])).rejects.toThrow(message));
});

describe('stays', () => {
  const MAIN = {
    'ADMISSIONS.csv': `ROW_ID,SUBJECT_ID,HADM_ID,ADMITTIME,DISCHTIME,DEATHTIME,ADMISSION_TYPE,INSURANCE,WARD
1,1,10,2020-01-01,2020-01-03,,URGENT,Medicare,A
2,1,11,2020-01-20,2020-01-22,,URGENT,Private,B
2,1,11,2020-01-20,2020-01-22,,URGENT,Private,B
3,2,12,2021-01-01,2021-01-03,,URGENT,Private,A\n`,
    'PATIENTS.csv': 'ROW_ID,SUBJECT_ID,DOB,ZIP\n1,1,1950-01-01,042\n2,2,1960-01-01,42\n',
  };
  const stays = (on, text, task = {}) =>
    joined(MAIN, { kind: 'readmission', features: ['age', 'x'], ...task }, [{ on, text }]);

  test.each([
    ['id', 'HADM_ID,x\n11,5\n', [null, 5, null]],
    ['patient', 'patient,x\n1,5\n', [5, 5, null]],
    ['subject_id', 'subject_id,x\n2,5\n', [null, null, 5]],
    ['insurance', 'insurance,x\nPRIVATE,5\n', [null, 5, 5]],
    ['age', 'age,x\n70,5\n', [5, null, null]],
    ['admissions.ward', 'ward,x\nA,5\nB,6\n', [5, 6, 5]],
    ['zip', 'zip,x\n042,5\n', [5, 5, null]],
  ])('join on %s', async (on, text, expected) => expect(cells(await stays(on, text), 'x')).toEqual(expected));

  test('are translated and filtered by a joined column, beside a source column', async () => {
    const task = { values: { x: { many: 9 } }, where: "x > 5 AND admissions.ward = 'B'" };
    expect(rowsOf(await stays('zip', 'zip,x\n042,many\n42,1\n', task))).toMatchObject([{ id: '11', x: 9 }]);
  });

  test('refuse an ambiguous key, and a column with the name of a feature', async () => {
    await expect(stays('row_id', 'row_id,x\n1,1\n')).rejects.toThrow('admissions.ROW_ID or patients.ROW_ID');
    await expect(stays('zip', 'zip,x,lace\n1,1,1\n')).rejects.toThrow('already has a column named lace');
  });
});

test('a refresh gives a champion the fresh tables that are still deployed, and its own copies of the rest', () => {
  const upload = (age, joins) => ({
    spec: { task: { kind: 'table', join: joins.map(([on, source]) => ({ on, data: [source] })) } },
    data: [{ name: `${age} main` }, ...joins.map(([, source], at) => ({ name: `${age} ${source}`, join: at }))],
  });
  const trained = upload('old', [
    ['zip', 'prices'],
    ['zip', 'clinics'],
    ['ward', 'wards'],
  ]);
  const deployed = upload('new', [
    ['ward', 'moved'],
    ['zip', 'clinics'],
  ]);
  expect(filesForVersion(trained, deployed)).toEqual({
    files: [
      { name: 'new main' },
      { name: 'old prices', join: 0 },
      { name: 'new clinics', join: 1 },
      { name: 'new moved', join: 2 },
    ],
    pinned: [0],
  });
});
