import { expect, test } from 'vitest';
import { compare, judge } from '../../src/lib/evaluate/gate.ts';

const against = (challengerAuroc, championAuroc) => ({ rows: 100, challengerAuroc, championAuroc });
const UNFAIR = { unfair: 'it predicts another outcome' };

test.each([
  [{}, 0.4, undefined, 'promoted', true, /^$/],
  [{}, null, undefined, 'promoted', true, /^$/],
  [{ minAuroc: 0.6 }, 0.6, undefined, 'promoted', true, /^$/],
  [{ minAuroc: 0.6 }, 0.59, undefined, 'rejected', false, /0.5900 is under gate.minAuroc/],
  [{ minAuroc: 0 }, null, undefined, 'rejected', false, /no holdout AUROC/],
  [{}, 0.7, against(0.7, 0.71), 'promoted', true, /^$/],
  [{}, 0.9, against(0.7, 0.7101), 'rejected', false, /champion's 0.7101, on the same 100 rows/],
  [{ minAuroc: 0.8 }, 0.7, against(0.7, 0.9), 'rejected', false, /minAuroc.*maxAurocDrop/],
  [{}, 0.9, UNFAIR, 'awaiting-approval', false, /another outcome/],
  [{ minAuroc: 0.6 }, 0.5, UNFAIR, 'rejected', false, /minAuroc/],
  [{ approval: true }, 0.7, against(0.7, 0.6), 'awaiting-approval', true, /gate.approval/],
  [{ approval: true }, 0.6, against(0.6, 0.7), 'rejected', false, /maxAurocDrop/],
])('gate %j, AUROC %s, comparison %j: %s', (gate, auroc, comparison, status, passed, reasons) => {
  const verdict = judge({ maxAurocDrop: 0.01, approval: false, ...gate }, auroc, comparison);
  expect(verdict).toMatchObject({ status, passed });
  expect(verdict.reasons.join(' ')).toMatch(reasons);
});

test.each([
  [30, 30, { rows: 60, challengerAuroc: 1, championAuroc: 0.5 }],
  [29, 99, { unfair: expect.stringContaining('29 positive and 99 negative') }],
  [99, 29, { unfair: expect.stringContaining('99 positive and 29 negative') }],
  [0, 0, { unfair: expect.stringContaining('30 of each') }],
])('a comparison on %i positive and %i negative rows', (positives, negatives, expected) => {
  const labels = new Int8Array(positives + negatives).fill(1, negatives);
  expect(compare(Float64Array.from(labels), new Float64Array(labels.length), labels)).toEqual(expected);
});
