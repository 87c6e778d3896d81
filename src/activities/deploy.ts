import { findFiles } from '../infra/sources/index.ts';
import { getDocument } from '../lib/registry/documents.ts';
import { SPEC } from '../lib/registry/kinds.ts';
import type { Key } from '../lib/registry/objects.ts';
import type { StepContext } from './context.ts';

export interface WorkerView {
  files: number;
  /** Whether it has a secret to sign notifications with. */
  signs: boolean;
}

/** Fails unless this worker finds the spec's data. */
export async function lookAtSource(context: StepContext, input: { spec: Key }): Promise<WorkerView> {
  const files = await findFiles(context, await getDocument(context.store, SPEC, input.spec));
  return { files: files.length, signs: context.settings.webhookSecret !== undefined };
}
