/** A stored forest: its score is the mean of its trees' values. */
import { z } from 'zod';
import { encodingSchema, type Reader } from './encoding.ts';
import { type Cut, sumTrees, treeSchema, type Walk, walkOf } from './tree.ts';

export const forestSchema = z
  .strictObject({ learner: z.literal('forest'), columns: z.array(encodingSchema), trees: z.array(treeSchema).min(1) })
  .refine(
    ({ columns, trees }) => trees.every((tree) => tree.feature.every((feature) => feature < columns.length)),
    'a tree splits on a column that the model lacks',
  )
  .refine(
    ({ trees }) => trees.every((tree) => tree.value.every((value) => value >= 0 && value <= 1)),
    "a forest's values lie from 0 to 1",
  );

export type Forest = z.infer<typeof forestSchema>;

export function scoreCuts(walks: Walk[], readers: Reader[], rows: Uint32Array, cuts: Cut[]): Float64Array[] {
  const scores = sumTrees(walks, readers, rows, cuts);
  for (const [cut, sums] of scores.entries()) for (let i = 0; i < sums.length; i++) sums[i] /= cuts[cut].trees;
  return scores;
}

export function forestScorer(forest: Forest): (readers: Reader[], rows: Uint32Array) => Float64Array {
  const walks = forest.trees.map(walkOf);
  const whole = { trees: walks.length, maxDepth: Number.POSITIVE_INFINITY };
  return (readers, rows) => scoreCuts(walks, readers, rows, [whole])[0];
}
