/** Fills the minority class up to the majority's size. */
import { sharedArray } from '../columns.ts';
import { createRandom, hashText } from '../random.ts';
import type { Balance } from '../spec/learners.ts';
import type { Encoding, Reader } from './encoding.ts';
import { type BlockReader, minorityColumn, NEIGHBOURS, smote } from './smote.ts';

export interface EncodedRows {
  columns: Encoding[];
  readers: Reader[];
  /** Indexed by the values in `rows`. */
  labels: Int8Array;
  rows: Uint32Array;
}

/** The real rows in their order, then the added ones. Cells are encoded, and not binned. */
export interface Balanced {
  labels: Uint8Array;
  read: BlockReader;
  warnings: string[];
}

export function balanceRows(real: EncodedRows, balance: Balance, seed: number): Balanced {
  const { columns, readers, rows } = real;
  let positives = 0;
  for (let i = 0; i < rows.length; i++) positives += real.labels[rows[i]];
  const label = 2 * positives <= rows.length ? 1 : 0;
  const minority = balance === 'none' ? new Uint32Array() : rows.filter((row) => real.labels[row] === label);
  const count = minority.length === 0 ? 0 : rows.length - 2 * minority.length;

  const labels = sharedArray(Uint8Array, rows.length + count).fill(label, rows.length);
  for (let i = 0; i < rows.length; i++) labels[i] = real.labels[rows[i]];

  const k = Math.min(NEIGHBOURS, minority.length - 1);
  const plan = { rows: minority.length, k, count, seed: hashText('balance', seed) };
  const smoting = balance === 'smote' && count > 0;
  const readAdded =
    smoting && k > 0
      ? smote(
          columns.map((encoding, i) => minorityColumn(encoding, readers[i], minority)),
          plan,
        )
      : oversample(readers, minority, count, plan.seed);

  const read: BlockReader = (column, start, out) => {
    const part = rows.subarray(start, start + out.length);
    readers[column](part, out);
    if (part.length < out.length) readAdded(column, start + part.length - rows.length, out.subarray(part.length));
  };
  return { labels, read, warnings: smoting && k < NEIGHBOURS ? [tooFewWarning(k)] : [] };
}

function oversample(readers: Reader[], minority: Uint32Array, count: number, seed: number): BlockReader {
  const random = createRandom(seed);
  const drawn = new Uint32Array(count);
  for (let i = 0; i < count; i++) drawn[i] = minority[Math.floor(random() * minority.length)];
  return (column, start, out) => readers[column](drawn.subarray(start, start + out.length), out);
}

function tooFewWarning(k: number): string {
  if (k === 0) return 'SMOTE found only 1 minority row in a training part, so it copied that row.';
  return `SMOTE found only ${k + 1} minority rows in a training part, so it lowered k from ${NEIGHBOURS} to ${k}.`;
}
