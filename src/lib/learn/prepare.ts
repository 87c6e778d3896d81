/** All that is learned from a training part before any learner runs. */
import type { Features } from '../columns.ts';
import { InputError } from '../errors.ts';
import type { Balance } from '../spec/learners.ts';
import { balanceRows } from './balance.ts';
import { type Binned, binRows, learnEdges } from './bins.ts';
import { createReader, type Encoding, learnEncoding, type Reader } from './encoding.ts';

export interface TrainingSet {
  features: Features;
  /** One for each row of `features`; 0 or 1 for those in `rows`. */
  labels: Int8Array;
  rows: Uint32Array;
  balance: Balance;
  seed: number;
}

/** Plain data and typed arrays, the large ones shared. */
export interface Prepared {
  /** In order of name. */
  columns: Encoding[];
  binned: Binned;
  seed: number;
  warnings: string[];
}

export function prepare(training: TrainingSet): Prepared {
  return prepareWithReaders(training).prepared;
}

/** The readers encode any row of the training set's features, held-out ones too. */
export function prepareWithReaders(training: TrainingSet): { prepared: Prepared; readers: Reader[] } {
  const { features, labels, rows, balance, seed } = training;
  if (rows.length === 0) throw new InputError('There are no rows to train on. Add data, or loosen task.where.');
  if (features.columns.length === 0) {
    throw new InputError('There are no features to train on. Check task.features and task.ignore.');
  }
  if (rows.some((row) => labels[row] !== 0 && labels[row] !== 1)) throw new Error('A training row has no label.');

  const sorted = features.columns.toSorted((a, b) => (a.name < b.name ? -1 : 1));
  const columns = sorted.map((column) => learnEncoding(column, labels, rows));
  const readers = columns.map((encoding, i) => createReader(encoding, sorted[i]));
  const edges = columns.map((encoding, i) => learnEdges(encoding, readers[i], rows));
  const balanced = balanceRows({ columns, readers, labels, rows }, balance, seed);
  const binned = binRows(balanced, columns, edges);
  return { prepared: { columns, binned, seed, warnings: balanced.warnings }, readers };
}
