import { localDay } from '../infra/clock.ts';
import { buildCohort } from '../lib/cohorts/build.ts';
import { getDocument } from '../lib/registry/documents.ts';
import { SPEC } from '../lib/registry/kinds.ts';
import { MODEL } from '../lib/registry/model.ts';
import { type Key, putObject } from '../lib/registry/objects.ts';
import { once } from '../lib/registry/steps.ts';
import { encodeCohort } from '../lib/registry/tables.ts';
import type { StepContext } from './context.ts';
import { withDataset } from './dataset.ts';
import { extractShard, joinShards, storeShards } from './events.ts';
import { keepCohort, loadCohort } from './load.ts';

export interface CohortInput {
  spec: Key;
  dataset: Key;
  /** When the run began, in milliseconds since 1970: what lies after that day is the future. */
  startedAt: number;
  /** For scoring: the model whose features and types the cohort must have. */
  model?: Key;
}

/** A large event log is only split here, and the workflow shares out its shards. */
export async function extractCohort(
  context: StepContext,
  input: CohortInput,
): Promise<{ cohort: Key; rows: number; positives: number } | { log: Key; shards: number }> {
  const { store, settings, signal } = context;
  const { task } = await getDocument(store, SPEC, input.spec);
  if (task.kind === 'events') {
    const { log, shards } = await storeShards(context, input);
    if (shards > 1) return { log, shards };
    return joinShards(context, { ...input, log, parts: [await extractShard(context, { ...input, log, shard: 0 })] });
  }
  const model = input.model ? await getDocument(store, MODEL, input.model) : undefined;
  const trained = model?.predictor.columns.map(({ name, kind }) => ({ name, kind }));
  const today = localDay(new Date(input.startedAt));

  const cohort = await once(store, { step: 'cohort', dataset: input.dataset, task, trained, today }, () =>
    withDataset(context, input.dataset, async (files, scratch) => {
      const built = await buildCohort({ files, task, today, trained, scratch, threads: settings.threads, signal });
      const key = await putObject(store, encodeCohort(built));
      await keepCohort(key, Promise.resolve(built));
      return key;
    }),
  );
  const { rows, positives } = (await loadCohort(store, cohort)).summary;
  return { cohort, rows, positives };
}
