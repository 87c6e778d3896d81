import type { Cohort } from '../../cohorts/cohort.ts';
import { rowsWhere } from '../../columns.ts';
import { auroc } from '../../evaluate/metrics.ts';
import { scoreGrid } from '../../learn/fit.ts';
import { candidateSchema } from '../../learn/grid.ts';
import { HOLDOUT } from '../../learn/splits.ts';
import type { Evidence, StoredStudy } from './evidence.ts';

const DEPTHS = [1, 2, 4, 6, 8, 10, 12, 14];

/** Fits the winner at each depth on each fold's training part, and scores that part and the fold. Never the holdout. */
export async function depthCurve(
  { features, labels }: Cohort,
  splits: Int8Array,
  { winner: { learner, params, balance }, seed }: Pick<StoredStudy, 'winner' | 'seed'>,
): Promise<Evidence['depths']> {
  if (!('maxDepth' in params)) return null;
  const candidates = DEPTHS.map((maxDepth) => candidateSchema.parse({ learner, params: { ...params, maxDepth } }));
  const folds: Record<'train' | 'validation', number | null>[][] = [];
  for (const fold of new Set(splits.filter((split) => split > HOLDOUT).sort())) {
    const rows = rowsWhere(splits.length, (row) => splits[row] > HOLDOUT && splits[row] !== fold);
    const scored = Uint32Array.from([...rows, ...rowsWhere(splits.length, (row) => splits[row] === fold)]);
    const truth = Int8Array.from(scored, (row) => labels[row]);
    const { scores } = await scoreGrid({ features, labels, rows, balance, seed }, candidates, scored);
    folds.push(
      scores.map((raw) => ({
        train: auroc(raw.subarray(0, rows.length), truth.subarray(0, rows.length)),
        validation: auroc(raw.subarray(rows.length), truth.subarray(rows.length)),
      })),
    );
  }
  return DEPTHS.map((depth, at) => ({
    depth,
    train: meanOfKnown(folds.map((fold) => fold[at].train)),
    validation: meanOfKnown(folds.map((fold) => fold[at].validation)),
  }));
}

function meanOfKnown(values: (number | null)[]): number {
  const known = values.filter((value) => value !== null);
  return known.reduce((sum, value) => sum + value, 0) / known.length;
}
