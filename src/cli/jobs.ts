/** Training and scoring as the commands ask for them. */
import { findFiles } from '../infra/sources.ts';
import { productVersion } from '../infra/version.ts';
import type { Cohort } from '../lib/cohorts/cohort.ts';
import { fingerprint } from '../lib/hash.ts';
import type { Calibration } from '../lib/learn/calibration.ts';
import { getDocument, putDocument } from '../lib/registry/documents.ts';
import { SPEC, VERSION } from '../lib/registry/kinds.ts';
import { findVersion } from '../lib/registry/ledger.ts';
import { MODEL } from '../lib/registry/model.ts';
import { getObject, type Key } from '../lib/registry/objects.ts';
import { loadResult, type Result } from '../lib/registry/result.ts';
import type { Store } from '../lib/registry/store.ts';
import { specForScoring } from '../lib/spec/recipe.ts';
import type { Spec } from '../lib/spec/spec.ts';
import type { ScoreOutcome } from '../workflows/score.ts';
import type { TrainOutcome } from '../workflows/train.ts';
import type { Session } from './session.ts';

export interface Job {
  /** Changes with the spec, its files and the release, so that a run is never resumed on behalf of newer ones. */
  stem: string;
  spec: Spec;
}

async function stemOf(kind: string, spec: Spec, more?: unknown): Promise<string> {
  return `${kind}-${spec.name}-${fingerprint([productVersion(), spec, await findFiles(spec), more]).slice(0, 8)}`;
}

export async function trainingJob(spec: Spec): Promise<Job> {
  return { stem: await stemOf('train', spec), spec };
}

export async function runTraining(session: Session, { stem, spec }: Job): Promise<Result> {
  const { store } = session;
  const { startRun, followRun } = await import('./follow.ts');
  const input = { spec: await putDocument(store, SPEC, spec) };
  const handle = await startRun(session, { workflow: 'train', stem, summary: `Train ${spec.name}`, input });
  const { version, status } = await followRun<TrainOutcome>(store, handle);
  const { ledger, entry } = await findVersion(store, `${spec.name}@${version}`);
  const result = await loadResult(store, ledger, entry);
  const rolledBack =
    entry.status === 'rolled-back' ? [`Version ${version} was rolled back, so it is not promoted again.`] : [];
  return { ...result, run: handle.workflowId, status, warnings: [...result.warnings, ...rolledBack] };
}

export interface ScoringJob extends Job {
  version: number;
  model: Key;
}

export interface Scored {
  run: string;
  cohort: Cohort;
  risks: Float64Array;
  calibration: Calibration;
  warnings: string[];
}

export async function scoringJob(store: Store, reference: string, data: string[]): Promise<ScoringJob> {
  const { entry } = await findVersion(store, reference);
  const trained = await getDocument(store, VERSION, entry.document);
  const spec = specForScoring(trained.spec, data);
  const { model } = trained.objects;
  return { stem: await stemOf('score', spec, model), spec, version: entry.version, model };
}

export async function runScoring(session: Session, { stem, spec, version, model }: ScoringJob): Promise<Scored> {
  const { store } = session;
  const { startRun, followRun } = await import('./follow.ts');
  const { decodeCohort, decodeRisks } = await import('../lib/registry/tables.ts');
  const input = { spec: await putDocument(store, SPEC, spec), model };
  const handle = await startRun(session, {
    workflow: 'score',
    stem,
    summary: `Score with ${spec.name}@${version}`,
    input,
  });
  const outcome = await followRun<ScoreOutcome>(store, handle);
  const cohort = decodeCohort(await getObject(store, outcome.cohort));
  const { risks, warnings } = decodeRisks(await getObject(store, outcome.risks));
  const { calibration } = await getDocument(store, MODEL, model);
  return { run: handle.workflowId, cohort, risks, calibration, warnings: [...cohort.warnings, ...warnings] };
}
