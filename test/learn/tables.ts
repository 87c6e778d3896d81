import { rowsWhere } from '../../src/lib/columns.ts';
import { assemble, fitPiece, prepare } from '../../src/lib/learn/fit.ts';
import { createRandom } from '../../src/lib/random.ts';

export function numbers(name, cells) {
  return { kind: 'number', name, values: Float64Array.from(cells, (cell) => cell ?? Number.NaN) };
}

export function categories(name, cells) {
  const levels = [...new Set(cells)].filter((cell) => cell !== null).sort();
  return { kind: 'category', name, levels, codes: Int32Array.from(cells, (cell) => levels.indexOf(cell)) };
}

export function times(count, make) {
  return Array.from({ length: count }, (_, i) => make(i));
}

export function trainingSet(columns, labels, balance = 'none') {
  const rows = rowsWhere(labels.length, () => true);
  return { features: { rows: labels.length, columns }, labels: Int8Array.from(labels), rows, balance, seed: 42 };
}

/** Mixed columns with gaps; age, ward and a missing lab carry the signal. */
export function patients(count, balance = 'none', seed = 1) {
  const random = createRandom(seed);
  const age = times(count, () => 20 + 70 * random());
  const lab = times(count, () => (random() < 0.2 ? null : random() - 0.5));
  const ward = times(count, () => (random() < 0.1 ? null : `w${Math.floor(6 * random())}`));
  const labels = times(
    count,
    (i) => +(random() < 0.3 * (age[i] > 70) + 0.3 * (ward[i] === 'w2') + 0.3 * (lab[i] === null)),
  );
  const visits = times(count, () => Math.floor(4 * random()));
  const code = times(count, () => `c${Math.floor(40 * random() ** 2)}`);
  const columns = [
    numbers('lab', lab),
    categories('ward', ward),
    numbers('age', age),
    numbers('visits', visits),
    categories('code', code),
    numbers(
      'constant',
      times(count, () => 7),
    ),
  ];
  return trainingSet(columns, labels, balance);
}

export function forest(trees, maxDepth, rest = {}) {
  return { learner: 'forest', params: { trees, maxDepth, ...rest } };
}

export async function fit(training, candidate, pieces = 1) {
  const prepared = prepare(training);
  const parts = await Promise.all(times(pieces, (piece) => fitPiece(prepared, candidate, piece, pieces)));
  return assemble(prepared, candidate, parts.reverse());
}
