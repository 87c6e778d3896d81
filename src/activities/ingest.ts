import { findFiles } from '../infra/sources.ts';
import { getDocument, putDocument } from '../lib/registry/documents.ts';
import { DATASET, SPEC, type StoredFile } from '../lib/registry/kinds.ts';
import { type Key, putFileObject } from '../lib/registry/objects.ts';
import type { StepContext } from './context.ts';

/** Copies the files that the task reads into the store, so that every later step sees the same bytes. */
export async function ingest(
  { store, signal }: StepContext,
  input: { spec: Key },
): Promise<{ dataset: Key; files: number; bytes: number }> {
  const files: StoredFile[] = [];
  for (const { name, path, size } of await findFiles(await getDocument(store, SPEC, input.spec))) {
    signal.throwIfAborted();
    files.push({ name, size, key: await putFileObject(store, path) });
  }
  const bytes = files.reduce((sum, file) => sum + file.size, 0);
  return { dataset: await putDocument(store, DATASET, { files }), files: files.length, bytes };
}
