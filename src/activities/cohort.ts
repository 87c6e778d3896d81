import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { localDay } from '../infra/clock.ts';
import { withScratch } from '../infra/scratch.ts';
import { buildCohort } from '../lib/cohorts/build.ts';
import { getDocument } from '../lib/registry/documents.ts';
import { DATASET, SPEC } from '../lib/registry/kinds.ts';
import { MODEL } from '../lib/registry/model.ts';
import { getFileObject, type Key, putObject } from '../lib/registry/objects.ts';
import { once } from '../lib/registry/steps.ts';
import { encodeCohort } from '../lib/registry/tables.ts';
import type { StepContext } from './context.ts';
import { keepCohort, loadCohort } from './load.ts';

export interface CohortInput {
  spec: Key;
  dataset: Key;
  /** When the run began, in milliseconds since 1970: what lies after that day is the future. */
  startedAt: number;
  /** For scoring: the model whose features and types the cohort must have. */
  model?: Key;
}

export async function extractCohort(
  context: StepContext,
  input: CohortInput,
): Promise<{ cohort: Key; rows: number; positives: number }> {
  const { store, settings, signal } = context;
  const { task } = await getDocument(store, SPEC, input.spec);
  const model = input.model ? await getDocument(store, MODEL, input.model) : undefined;
  const trained = model?.predictor.columns.map(({ name, kind }) => ({ name, kind }));
  const today = localDay(new Date(input.startedAt));

  const cohort = await once(store, { step: 'cohort', dataset: input.dataset, task, trained, today }, () =>
    withScratch(settings, async (folder) => {
      const dataset = await getDocument(store, DATASET, input.dataset);
      const files = dataset.files.map(({ name, key }, position) => ({
        name,
        key,
        path: join(folder, `source-${position}`),
      }));
      for (const { key, path } of files) await getFileObject(store, key, path);
      const scratch = join(folder, 'work');
      await mkdir(scratch);
      const built = await buildCohort({ files, task, today, trained, scratch, threads: settings.threads, signal });
      const key = await putObject(store, encodeCohort(built));
      await keepCohort(key, Promise.resolve(built));
      return key;
    }),
  );
  const { rows, positives } = (await loadCohort(store, cohort)).summary;
  return { cohort, rows, positives };
}
