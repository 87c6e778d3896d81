import { withJoins } from './joins.ts';
import type { Balance, Learners } from './learners.ts';
import type { Spec } from './spec.ts';

/** Raise this with any change that alters a cohort or a model: stored steps and versions are then not reused. */
export const ALGORITHM_VERSION = 1;

/** The keys of a spec that decide what is learned, with the defaults filled in. */
export interface Recipe extends Pick<Spec, 'task' | 'holdout' | 'split' | 'folds' | 'seed' | 'alertRate'> {
  balance: Balance[];
  learners: Learners;
}

export function recipeOf(spec: Spec): Recipe {
  const { task, holdout, split, folds, seed, alertRate } = spec;
  const balance = [...new Set(spec.balance ?? (['none'] as const))];
  const learners = spec.learners ?? { forest: { trees: 100, maxDepth: [4, 8, 12], minLeaf: 5 } };
  // What a join brings is in the cohort. Where it came from decides nothing, and may be a secret.
  return { task: withJoins(task, []), holdout, split, folds, seed, alertRate, balance, learners };
}

/** The spec with which a model reads other data. Its `dataEnd` belongs to the data that it was trained on. */
export function specForScoring(spec: Spec, data: string[]): Spec {
  return { ...spec, data, task: spec.task.kind === 'readmission' ? { ...spec.task, dataEnd: undefined } : spec.task };
}
