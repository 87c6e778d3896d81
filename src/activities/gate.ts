import { comparableRows } from '../lib/evaluate/comparable.ts';
import { type Comparison, compare, judge, type Verdict } from '../lib/evaluate/gate.ts';
import { getDocument } from '../lib/registry/documents.ts';
import { SPEC, VERSION, type Version } from '../lib/registry/kinds.ts';
import { type GateRecord, readLedger } from '../lib/registry/ledger.ts';
import { MODEL } from '../lib/registry/model.ts';
import { getObject, type Key } from '../lib/registry/objects.ts';
import { decodeCohort, decodeSplits } from '../lib/registry/tables.ts';
import { sameOutcome, samePatients, sameTiming } from '../lib/spec/outcome.ts';
import type { StepContext } from './context.ts';
import { loadCohort } from './load.ts';

export interface Decision extends GateRecord {
  status: Verdict['status'];
}

/** Judges a version against today's champion. It changes nothing: `publish` acts on the decision. */
export async function gate(context: StepContext, input: { spec: Key; document: Key }): Promise<Decision> {
  const { store } = context;
  const spec = await getDocument(store, SPEC, input.spec);
  const challenger = await getDocument(store, VERSION, input.document);
  const ledger = await readLedger(store, spec.name);
  const reigning = ledger.versions.find(({ version }) => version === ledger.champion);

  const comparison =
    reigning && reigning.identity !== challenger.identity
      ? await compareVersions(context, challenger, await getDocument(store, VERSION, reigning.document))
      : undefined;
  const verdict = judge(spec.gate, challenger.holdout?.auroc ?? null, comparison);
  return { ...verdict, settings: spec.gate, champion: ledger.champion, comparison };
}

async function compareVersions(
  { store, pool, signal }: StepContext,
  challenger: Version,
  champion: Version,
): Promise<Comparison> {
  if (!sameOutcome(challenger.spec.task, champion.spec.task)) return { unfair: 'it predicts another outcome' };
  if (!sameTiming(challenger.spec.task, champion.spec.task))
    return { unfair: 'it has another task.predictAt or task.observationWindowDays' };
  if (!samePatients(challenger.spec.task, champion.spec.task))
    return { unfair: 'it tells patients apart by another column' };

  const cohort = await loadCohort(store, challenger.objects.cohort);
  const championModel = await getDocument(store, MODEL, champion.objects.model);
  const absent = championModel.predictor.columns.filter(
    (needed) => !cohort.features.columns.some(({ name, kind }) => name === needed.name && kind === needed.kind),
  );
  // An event that a log lacks is simply 0.
  if (absent.length > 0 && !championModel.predictor.sparse)
    return { unfair: `this cohort lacks its features ${absent.map(({ name }) => name).join(', ')}` };

  const splitsOf = ({ objects }: Version): Promise<Int8Array> => getObject(store, objects.splits).then(decodeSplits);
  const championCohort = decodeCohort(await getObject(store, champion.objects.cohort));
  const rows = comparableRows(
    { spec: challenger.spec, cohort, splits: await splitsOf(challenger) },
    { spec: champion.spec, cohort: championCohort, splits: await splitsOf(champion) },
  );

  const models = [await getDocument(store, MODEL, challenger.objects.model), championModel];
  const [ours, theirs] = await Promise.all(
    models.map((model) => pool.run('scoreRisks', [model, cohort.features, rows], signal)),
  );
  return compare(
    ours.risks,
    theirs.risks,
    Int8Array.from(rows, (row) => cohort.labels[row]),
  );
}
