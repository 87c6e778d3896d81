import { expect, test } from 'vitest';
import { rankByName, rankByRate } from '../../src/lib/learn/ranking.ts';
import { times } from './tables.ts';

function ranksOf(tallies) {
  const levels = tallies.map(([name, rows, positives]) => ({ name, rows, positives }));
  const sum = (key) => levels.reduce((total, level) => total + level[key], 0);
  const { ranks, other } = rankByRate(levels, { rows: sum('rows'), positives: sum('positives') }, 255);
  return { ...Object.fromEntries(levels.map(({ name }, at) => [name, ranks[at]])), other };
}

test('a few categories are ordered by rate, and only the rare are pooled', () => {
  const tallies = [
    ['a', 400, 80],
    ['b', 30, 2],
    ['c', 400, 40],
    ['d', 5, 5],
    ['e', 4, 3],
  ];
  expect(ranksOf(tallies)).toEqual({ a: 2, b: 0, c: 1, d: 3, e: 3, other: 3 });
});

test('among many, those that differ by no more than chance are pooled, by their stem if that stands out', () => {
  const alike = times(100, (i) => [`${i}`, 80, 7 + (i % 3)]);
  const stem = times(9, (i) => [`C5${i}`, 20, 5]);
  const ranks = ranksOf([...alike, ...stem, ['large', 2000, 150], ['clear', 40, 24]]);
  expect(new Set(stem.map(([name]) => ranks[name])).size).toBe(1);
  expect(new Set(times(100, (i) => ranks[i]))).toEqual(new Set([ranks.other]));
  expect([ranks.large < ranks.other, ranks.other < ranks.C50, ranks.C50 < ranks.clear]).toEqual([true, true, true]);
});

test('many categories that truly differ all keep their place', () => {
  const ranks = ranksOf(times(30, (i) => [`ward ${i}`, 100, 10 + 2 * i]));
  const order = times(30, (i) => ranks[`ward ${i}`]);
  expect(new Set(order).size).toBe(30);
  expect(order).toEqual(order.toSorted((a, b) => a - b));
});

test.each([
  [9, [0, 1, 2, 3, 4, 5, 6], 3],
  [3, [0, 0, 0, 1, 2, 2, 2], 1],
])('by name, levels keep their order in at most %i ranks', (most, ranks, other) => {
  const levels = [5, 5, 5, 70, 5, 5, 5].map((rows, i) => ({ name: `c${i}`, rows, positives: i % 3 }));
  expect(rankByName(levels, { rows: 100, positives: 6 }, most)).toEqual({ ranks, other });
});
