import type { Key } from '../lib/registry/objects.ts';
import { compute } from './activities.ts';
import { readCohort } from './cohort.ts';
import { type Step, trackProgress } from './progress.ts';
import { rebuildingDamage } from './rebuild.ts';

export interface ScoreRequest {
  /** The model's spec, with the data to score as its `data`. */
  spec: Key;
  model: Key;
}

export interface ScoreOutcome {
  cohort: Key;
  risks: Key;
  steps: Step[];
}

export async function score({ spec, model }: ScoreRequest): Promise<ScoreOutcome> {
  const progress = trackProgress();
  return rebuildingDamage(async () => {
    const { cohort } = await readCohort(progress, { spec, model });
    const risks = await progress.step('score', () => compute('score the cohort').scoreCohort({ model, cohort }));
    return { cohort, risks, steps: progress.steps };
  });
}
