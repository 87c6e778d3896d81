import { workflowInfo } from '@temporalio/workflow';
import type { Key } from '../lib/registry/objects.ts';
import { count } from '../lib/words.ts';
import { compute, light } from './activities.ts';
import type { Progress } from './progress.ts';

/** The first two steps of training and of scoring. */
export async function readCohort(
  progress: Progress,
  input: { spec: Key; model?: Key },
): Promise<{ dataset: Key; cohort: Key }> {
  const { dataset } = await progress.step(
    'upload',
    () => light('upload the data').ingest({ spec: input.spec }),
    ({ files, bytes }) => `${count(files, 'file')}, ${(bytes / 1e6).toFixed(bytes < 1e6 ? 2 : 1)} MB`,
  );
  const { cohort } = await progress.step(
    'features',
    () =>
      compute('build the cohort').extractCohort({ ...input, dataset, startedAt: workflowInfo().startTime.getTime() }),
    ({ rows }) => count(rows, 'row'),
  );
  return { dataset, cohort };
}
