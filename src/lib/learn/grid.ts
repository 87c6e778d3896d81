/** The cells of a spec's grid. Pure and light, since workflows plan with it. */
import { z } from 'zod';
import { InputError } from '../errors.ts';
import type { Learners } from '../spec/learners.ts';

/** That package's time is quadratic in rows: seconds a tree once balancing has doubled this many. */
export const ML_RANDOM_FOREST_ROWS = 2000;

const forestParamsSchema = z.strictObject({
  trees: z.int().min(1),
  maxDepth: z.int().min(1),
  minLeaf: z.int().min(1).optional(),
  featuresPerSplit: z.int().min(1).optional(),
  engine: z.enum(['histogram', 'ml-random-forest']).optional(),
});

const boostingParamsSchema = z.strictObject({
  trees: z.int().min(1),
  maxDepth: z.int().min(1),
  learningRate: z.number().positive(),
  minLeaf: z.int().min(1),
  l2: z.number().min(0),
  featureShare: z.number().positive().max(1),
});

const logisticParamsSchema = z.strictObject({ l2: z.number().min(0) });

export const candidateSchema = z.discriminatedUnion('learner', [
  z.strictObject({ learner: z.literal('logistic'), params: logisticParamsSchema }),
  z.strictObject({ learner: z.literal('forest'), params: forestParamsSchema }),
  z.strictObject({ learner: z.literal('boosting'), params: boostingParamsSchema }),
]);

export type LogisticParams = z.infer<typeof logisticParamsSchema>;
export type BoostingParams = z.infer<typeof boostingParamsSchema>;
export type ForestParams = z.infer<typeof forestParamsSchema>;
export type Candidate = z.infer<typeof candidateSchema>;

/** Every cell once, simplest first, whatever the order of the spec's lists. */
export function candidatesOf(learners: Learners): Candidate[] {
  return [
    ...valuesOf(learners.logistic?.l2)
      .reverse()
      .map((l2): Candidate => ({ learner: 'logistic', params: { l2 } })),
    ...forestCells(learners.forest).map((params): Candidate => ({ learner: 'forest', params })),
    ...boostingCells(learners.boosting).map((params): Candidate => ({ learner: 'boosting', params })),
  ];
}

/** Into how many pieces a fit is shared out, when there is room for `wanted`. Only a forest's trees stand alone. */
export function piecesOf(candidate: Candidate, wanted: number): number {
  return candidate.learner === 'forest' ? Math.min(wanted, candidate.params.trees) : 1;
}

export function checkLearners(learners: Learners, trainingRows: number): void {
  const usesPackage = [learners.forest?.engine].flat().includes('ml-random-forest');
  if (usesPackage && trainingRows > ML_RANDOM_FOREST_ROWS) {
    throw new InputError(
      `learners.forest.engine: ml-random-forest is too slow above ${ML_RANDOM_FOREST_ROWS} training rows, and this ` +
        `cohort has ${trainingRows}. Use engine: histogram, or keep fewer rows with task.where.`,
    );
  }
}

function forestCells(forest: Learners['forest']): ForestParams[] {
  if (!forest) return [];
  let cells: ForestParams[] = valuesOf(forest.maxDepth).flatMap((maxDepth) =>
    valuesOf(forest.trees).map((trees) => ({ trees, maxDepth })),
  );
  cells = cross(cells, 'minLeaf', valuesOf(forest.minLeaf).reverse());
  cells = cross(cells, 'featuresPerSplit', valuesOf(forest.featuresPerSplit));
  return cross(cells, 'engine', valuesOf(forest.engine));
}

function boostingCells(boosting: Learners['boosting']): BoostingParams[] {
  if (!boosting) return [];
  let cells = [{ trees: 0, maxDepth: 0, learningRate: 0, minLeaf: 0, l2: 0, featureShare: 0 }];
  for (const key of ['maxDepth', 'trees', 'learningRate', 'featureShare'] as const) {
    cells = cross(cells, key, valuesOf(boosting[key]));
  }
  for (const key of ['minLeaf', 'l2'] as const) cells = cross(cells, key, valuesOf(boosting[key]).reverse());
  return cells;
}

/** An axis that the spec left out adds no key. */
function cross<Cell, Key extends keyof Cell>(cells: Cell[], key: Key, values: Cell[Key][]): Cell[] {
  return values.length === 0 ? cells : cells.flatMap((cell) => values.map((value) => ({ ...cell, [key]: value })));
}

function valuesOf<T extends number | string>(axis: T | T[] | undefined): T[] {
  if (axis === undefined) return [];
  return [...new Set(Array.isArray(axis) ? axis : [axis])].sort((a, b) => (a < b ? -1 : 1));
}
