/** A stored forest: its score is the mean of its trees' values. */
import { z } from 'zod';
import type { Cells } from '../cells.ts';
import { inputKeys } from '../encoding.ts';
import type { Scoring } from '../scoring.ts';
import { TreeShap } from './shap.ts';
import { treeSchema } from './tree.ts';
import { type Cut, sumTrees, type Walk, walkOf } from './walk.ts';

export const forestSchema = z
  .strictObject({ learner: z.literal('forest'), ...inputKeys, trees: z.array(treeSchema).min(1) })
  .refine(
    ({ columns, trees }) => trees.every((tree) => tree.feature.every((feature) => feature < columns.length)),
    'a tree splits on a column that the model lacks',
  )
  .refine(
    ({ trees }) => trees.every((tree) => tree.value.every((value) => value >= 0 && value <= 1)),
    "a forest's values lie from 0 to 1",
  );

export function meanOfCuts(walks: Walk[], cells: Cells, rows: Uint32Array, cuts: Cut[]): Float64Array[] {
  const scores = sumTrees(walks, cells, rows, cuts);
  for (const [cut, sums] of scores.entries()) for (let i = 0; i < sums.length; i++) sums[i] /= cuts[cut].trees;
  return scores;
}

export function forestScoring({ trees, columns }: z.infer<typeof forestSchema>): Scoring {
  const walks = trees.map(walkOf);
  const whole = { trees: trees.length, maxDepth: Number.POSITIVE_INFINITY };
  let shap: TreeShap | undefined;
  return {
    scale: 'probability',
    score: (cells, rows) => meanOfCuts(walks, cells, rows, [whole])[0],
    attribute(row) {
      shap ??= new TreeShap(trees, columns.length);
      return {
        baseline: shap.baseline / trees.length,
        contributions: shap.explain(row).map((sum) => sum / trees.length),
      };
    },
  };
}
