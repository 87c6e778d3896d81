/** What a model file holds of a fitted learner, and scoring with it. No training code loads from here. */
import { z } from 'zod';
import { type Column, cellAt, type Features, rowsWhere } from '../columns.ts';
import { InputError } from '../errors.ts';
import { countUnseen, createReader, type Encoding } from './encoding.ts';
import { forestSchema, forestScorer } from './forest-predictor.ts';

export const predictorSchema = z.discriminatedUnion('learner', [forestSchema]);

export type Predictor = z.infer<typeof predictorSchema>;

/** Gives the raw score, from 0 to 1, of each of `rows`; by default of every row. */
export type Scorer = (features: Features, rows?: Uint32Array) => { scores: Float64Array; warnings: string[] };

const scorers = { forest: forestScorer };

export function createScorer(predictor: Predictor): Scorer {
  const score = scorers[predictor.learner](predictor);
  return (features, rows = rowsWhere(features.rows, () => true)) => {
    const columns = matchColumns(predictor.columns, features, rows);
    const readers = predictor.columns.map((encoding, i) => createReader(encoding, columns[i]));
    const warnings = predictor.columns.flatMap((encoding, i) => {
      const unseen = countUnseen(encoding, columns[i], rows);
      if (unseen === 0) return [];
      const subject = unseen === 1 ? '1 row has' : `${unseen} rows have`;
      return [`${encoding.name}: ${subject} a category that training never saw, scored as "other".`];
    });
    return { scores: score(readers, rows), warnings };
  };
}

export function matchColumns(encodings: Encoding[], features: Features, rows: Uint32Array): Column[] {
  const byName = new Map(features.columns.map((column) => [column.name, column]));
  return encodings.map(({ name, kind }) => {
    const column = byName.get(name);
    if (!column) throw new InputError(`The model needs the feature ${name}, which the data lacks. Add that column.`);
    // A blank column has no kind of its own.
    if (column.kind !== kind && rows.some((row) => cellAt(column, row) !== null)) {
      throw new InputError(
        `The feature ${name} was a ${kind} in training, and is a ${column.kind} here. Fix the column, or train again.`,
      );
    }
    return column;
  });
}
