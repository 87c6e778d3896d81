/** The grid of a spec that names no learners. docs/performance.md has the measurements behind it. */
import type { Learners } from './learners.ts';

export interface CohortSize {
  labelled: number;
  isSparse: boolean;
  /** Some column has many categories, as one of diagnoses does. */
  hasCodes: boolean;
}

/** More rows bear deeper trees, more of them and a lighter penalty. The largest cohorts take fewer, longer steps. */
export function defaultLearners({ labelled, isSparse, hasCodes }: CohortSize): Learners {
  const boosting = { learningRate: 0.05, minLeaf: 20, l2: 10, featureShare: 0.3 };
  if (isSparse) {
    return {
      logistic: { l2: labelled < 10_000 ? [10, 100, 1000] : [100, 1000, 10_000] },
      boosting: { ...boosting, trees: [25, 50, 100], maxDepth: 3, learningRate: 0.15, minLeaf: 10 },
    };
  }
  if (labelled < 10_000) {
    return {
      logistic: { l2: [1, 10, 100, 1000] },
      forest: { trees: 200, maxDepth: [3, 5, 8], minLeaf: 10 },
      boosting: { ...boosting, trees: [25, 50, 100, 200, 400], maxDepth: [2, 3] },
    };
  }
  const orders = hasCodes ? { categoryOrder: ['rate' as const, 'name' as const] } : {};
  if (labelled < 300_000) {
    const maxDepth = labelled < 50_000 ? [2, 4] : [4, 7];
    return {
      logistic: { l2: [10, 100] },
      boosting: { ...boosting, trees: [100, 200, 300], maxDepth, ...orders },
    };
  }
  return {
    logistic: { l2: 10 },
    boosting: { ...boosting, trees: [100, 200, 300], maxDepth: 5, learningRate: 0.1, ...orders },
  };
}
