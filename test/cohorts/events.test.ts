import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { buildEventsCohort, splitFiles } from '../../src/lib/cohorts/events/build.ts';
import { mergeShards } from '../../src/lib/cohorts/events/merge.ts';
import { buildShard } from '../../src/lib/cohorts/events/shard.ts';
import { createEventsReader } from '../../src/lib/cohorts/json/events.ts';
import { measureDrift } from '../../src/lib/evaluate/drift.ts';
import { decodeCohort, encodeCohort } from '../../src/lib/registry/tables.ts';
import { taskSchema } from '../../src/lib/spec/task.ts';
import { eventLog } from '../../src/lib/synth/events.ts';
import { withDatabase } from '../../src/lib/tables/database.ts';
import { fromCsv, shuffled } from '../support/cli.ts';
import { scratch } from '../support/scratch.ts';
import { needsShared, shared } from '../support/shared.ts';

const fixture = (name) => readFileSync(new URL(`../fixtures/events-edges/${name}`, import.meta.url), 'utf8');
const taskOf = (keys) => taskSchema.parse({ kind: 'events', target: 'hf', ...keys });
const synthetic = (patients, seed = 1) => [...eventLog({ patients, seed, eventIds: 300 })].join('');
const HF = { target: 'heartfailure' };

function requestFor(content, keys, trained) {
  const contents = typeof content === 'string' ? { 'log.csv': content } : content;
  const folder = scratch(contents);
  const files = Object.keys(contents).map((name) => ({ name, path: join(folder, name) }));
  return { files, task: taskOf(keys), trained, scratch: scratch(), threads: 2 };
}
const build = (content, keys, trained) => buildEventsCohort(requestFor(content, keys, trained));

function sumsOf({ sparse: { names, starts, indices, values } }, row) {
  return Array.from(indices.subarray(starts[row], starts[row + 1]), (index, at) => [
    names[index],
    values[starts[row] + at],
  ]);
}
const linesOf = ({ ids, labels, features }) =>
  ids.map((id, row) =>
    [id, labels[row] < 0 ? '-' : labels[row], ...sumsOf(features, row).map((sum) => sum.join('='))].join(' '),
  );
const factsOf = ({ facts }) => Object.fromEntries(facts.map(({ name, values }) => [name, [...values]]));

const EDGES = fixture('log.csv').trim().split('\n');
const cells = EDGES.map((line) => line.split(','));
const dateOf = (day) => new Date(day * 86_400_000).toISOString().slice(0, 10);
const redated = (write) =>
  cells.map(([patient, event, day, value]) => [patient, event, write(dateOf(day)), value]).join('\n');

test.each(
  Object.entries({
    'as it is': EDGES.join('\n'),
    'under a header': `patient_id,event_id,timestamp,value\n${EDGES.join('\n')}`,
    'under a header in other words': `wer,was,wann,Wert\n${EDGES.join('\n')}`,
    'in another column order': `Value,unit,Day,Code,Subject\n${cells.map(([p, e, d, v]) => [v, 'mg', d, e, p]).join('\n')}`,
    'with dates': redated((date) => `${date} 23:30:00`),
    'with compact dates': redated((date) => date.replaceAll('-', '')),
    'with day-first dates': redated((date) => date.split('-').reverse().join('/')),
    'from a spreadsheet': {
      'log.csv': Buffer.from(`\ufeff${EDGES.join('\r\n').replaceAll(',', ';').replace('.', ',')}`, 'utf16le'),
    },
    'in several files': {
      'a.csv.gz': gzipSync(EDGES.slice(3).join('\n')),
      'b.csv': `patient,event,day,value\n${EDGES[0]}`,
      'c.csv': 'a,dx1,635\na,dx1,635\n',
    },
  }),
)('the edge cases, %s', async (_name, content) => {
  const cohort = await build(content, { observationWindowDays: 100 });
  expect(linesOf(cohort)).toEqual(fixture('expected.txt').trim().split('\n'));
  expect(factsOf(cohort)).toEqual({
    index_day: [635, 635, 435, 635, 50],
    event_count: [3, 2, 1, 0, 1],
    distinct_events: [2, 2, 1, 0, 1],
    history_days: [100, 35, 35, 0, 0],
  });
});

test('an absent control is seen from a window before its end in training, and from its end in scoring', async () => {
  const log = 'a,hf,1000,\na,x,635,1\na,y,636,1\nb,x,635,1\nb,y,1000,1\n';
  const trained = [{ name: 'x', kind: 'number' }];
  expect(linesOf(await build(log, { controls: 'absent' }))).toEqual(['a 1 x=1', 'b 0 x=1']);
  expect(linesOf(await build(log, { controls: 'absent' }, trained))).toEqual(['a 1 x=1', 'b - x=1 y=1']);
  expect((await build(log)).warnings).toEqual([expect.stringContaining('task.controls')]);
  expect((await build('b,z,1,1', {}, trained)).warnings).toEqual([expect.stringContaining('did not learn')]);
});

test('minHistoryDays keeps a patient with just enough, and counts the others', async () => {
  const { ids, summary } = await build(EDGES.join('\n'), { minHistoryDays: 35 });
  expect(ids).toEqual(['a', 'b', 'c']);
  expect(summary.attrition[0]).toEqual({ reason: expect.stringContaining('minHistoryDays'), rows: 2 });
  expect((await build(EDGES.join('\n'), { minHistoryDays: 36 })).ids).toEqual(['a']);
  await expect(build(EDGES.join('\n'), { minHistoryDays: 999 })).rejects.toThrow(/cohort is empty/);
});

test('names are exact and in order, and a sum of 0 is no feature', async () => {
  const log = 'a,hf,400,1\na,NA,1,2\na,\uff21,1,1\na,😀,1,1\na,HF,1,1\na,z,1,3\na,z,2,-3\n';
  const cohort = await build(log);
  expect(linesOf(cohort)).toEqual(['a 1 HF=1 NA=2 😀=1 \uff21=1']);
  expect(cohort.summary.features).toBe(4);
});

test('a line with no day falls in every window', async () => {
  const task = taskOf({ observationWindowDays: 1 });
  const paths = [join(scratch(), 'lines[1].parquet')];
  const shard = await withDatabase({ scratch: scratch(), threads: 1 }, async (db) => {
    await db.run(`COPY (FROM (VALUES ('a', 'hf', 400, 1::DOUBLE), ('a', 'f', NULL, 1), ('b', 'f', NULL, 1))
      lines(patient, event, day, value)) TO '${paths[0]}'`);
    return buildShard(db, { paths, task, scoring: false });
  });
  const cohort = mergeShards([shard], { task, dated: true });
  expect(linesOf(cohort)).toEqual(['a 1 f=1', 'b - f=1']);
  expect(factsOf(cohort)).toMatchObject({ index_day: [35, Number.NaN], history_days: [0, 0] });
});

test('neither the order of the lines nor the number of shards changes a byte', async () => {
  const lines = synthetic(100).trim().split('\n').slice(1);
  const whole = await build(lines.join('\n'), HF);
  const mixed = () => requestFor(shuffled(lines).join('\n'), HF);
  expect((await splitFiles(mixed(), 2500)).shards.length).toBeGreaterThan(3);
  expect(Buffer.compare(encodeCohort(await buildEventsCohort(mixed(), 2500)), encodeCohort(whole))).toBe(0);
});

test('a shard that loses all its patients can be stored and merged', async () => {
  const request = requestFor(EDGES.join('\n'), { minHistoryDays: 36 });
  const { task } = request;
  const shards = [];
  for (const paths of (await splitFiles(request, 5)).shards) {
    const shard = await withDatabase(request, (db) => buildShard(db, { paths, task, scoring: false }));
    shards.push(decodeCohort(encodeCohort(shard)));
  }
  expect(shards.some(({ ids }) => ids.length === 0)).toBe(true);
  expect(linesOf(mergeShards(shards, { task, dated: false }))).toEqual(['a 1 dx1=2 rx=7.5']);
});

test.each([
  ['a,x', /has 2 cells/],
  ['a,x,5,1,9', /has 5 cells/],
  ['a,x,soon,1', /day: not a whole number/],
  ['a,x,soon,', /day: not a whole number/],
  ['a,x,5.5,1', /day: not a whole number/],
  ['a,x,,1', /day: it is missing/],
  [',x,5,1', /patient: it is missing/],
  ['a,,5,1', /event: it is missing/],
  ['a,x,5,high', /value: text in a column of numbers/],
])('the line %s is refused with its place', async (line, problem) => {
  for (const at of [0, 7]) {
    const files = { 'good.csv': EDGES.join('\n'), 'bad.csv': EDGES.toSpliced(at, 0, line).join('\n') };
    const { message } = await build(files).catch((error) => error);
    expect(message).toMatch(new RegExp(`^bad.csv line ${at + 1}\\b`));
    expect(message).toMatch(problem);
  }
});

test('a target that never occurs comes with the nearest names, in the detail alone', async () => {
  const error = await build(EDGES.join('\n'), { target: 'HF' }).catch((thrown) => thrown);
  expect(error.message).toMatch(/never occurs/);
  expect(error.message).not.toContain('"hf"');
  expect(error.detail).toMatch(/do: "hf"/);
});

test('SynPUF gives the expected sums, and the warning about history', async (context) => {
  needsShared(context);
  const files = ['case.csv', 'control.csv'].map((name) => ({ name, path: shared(`data/synpuf-events/${name}`) }));
  const cohort = await buildEventsCohort({ files, task: taskOf(HF), scratch: scratch(), threads: 2 });
  const expected = fromCsv(readFileSync(shared('expected/synpuf-events.csv'), 'utf8'));
  expect(cohort.ids).toEqual(expected.map(({ id }) => id));
  for (const [row, { label, distinct_events, sum_of_values }] of expected.entries()) {
    const sums = sumsOf(cohort.features, row);
    expect([cohort.labels[row], sums.length]).toEqual([Number(label), Number(distinct_events)]);
    expect(sums.reduce((total, [, sum]) => total + sum, 0)).toBeCloseTo(Number(sum_of_values), 3);
  }
  expect(cohort.warnings).toEqual([expect.stringMatching(/history.*59 of 106 cases and 39 of 338 controls/)]);
});

test('a fair log draws no warning, and drifts when a common event is renamed', async () => {
  const scored = (cohort) => ({ cohort, risks: new Float64Array(cohort.ids.length) });
  const trained = await build(synthetic(500), HF);
  expect(trained.warnings).toEqual([]);
  const drift = async (log, more) =>
    measureDrift({
      trained: scored(trained),
      splits: new Int8Array(500).fill(1),
      current: scored(await build(log.replaceAll('SYNTH', 'NEW'), HF)),
      ...{ stableIds: true, threshold: 0.2, alertThreshold: 0.5, ...more },
    });
  expect(await drift(synthetic(500, 2))).toMatchObject({ status: 'stable', performance: { rows: 500 } });
  const moved = await drift(synthetic(500, 2).replaceAll('DRUG1,', 'RX1,'), { onlyCasesLabelled: true });
  expect(moved.features).toHaveLength(30);
  expect(moved.features.filter(({ drifted }) => drifted).map(({ name }) => name)).toEqual(['DRUG1']);
  expect(moved.performance).toBeNull();
});

test('JSON rows give sums by event, without the target or what the model never learned', () => {
  const read = createEventsReader(
    taskOf(),
    ['a', 'b', 'c'].map((name) => ({ name, kind: 'number' })),
  );
  const { features, notes } = read([{ id: 'p', c: 2.5, a: null, b: 0, hf: 1, z: 4 }, {}, { b: 1 }]);
  expect([0, 1, 2].map((row) => sumsOf(features, row).join(' '))).toEqual(['a,1 c,2.5', '', 'b,1']);
  expect(notes[0]).toMatchObject({
    id: 'p',
    warnings: [expect.stringMatching(/^a:/), expect.stringMatching(/^1 event/)],
  });
  expect(() => read([{}, { a: 'many' }])).toThrow(/rows\[1\].*not a number/);
  expect(() => read([{ z: 1 }])).toThrow(/knows none/);
});
