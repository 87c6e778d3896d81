/** The files that a spec's `data` names: on this machine, in S3, behind a link, or already in the store. */
import { filesToRead } from '../../lib/cohorts/files.ts';
import { putDocument } from '../../lib/registry/documents.ts';
import { DATASET } from '../../lib/registry/kinds.ts';
import { isLocal } from '../../lib/spec/parse.ts';
import type { Spec } from '../../lib/spec/spec.ts';
import { dataFiles } from '../../lib/tables/source.ts';
import { copyToStore } from './copy.ts';
import type { FoundFile, Place } from './file.ts';
import { listSources } from './list.ts';
import { checkReadable } from './local.ts';

export { isReady } from './ready.ts';

/** The files that the task reads. As JSON, the list changes when they do, and holds no secret. */
export async function findFiles(place: Place, { data, task }: Pick<Spec, 'data' | 'task'>): Promise<FoundFile[]> {
  const all = new Map((await listSources(place, data)).map((file) => [file.name, file]));
  const files = filesToRead(task, [...all.keys()]).flatMap((name) => all.get(name) ?? []);
  for (const { content } of files) if ('path' in content) await checkReadable(content.path);
  return files;
}

/** The spec with its local files in the store, where workers on other machines can read them. */
export async function stageLocal(place: Place, spec: Spec): Promise<Spec> {
  const [local, others] = [spec.data.filter(isLocal), spec.data.filter((source) => !isLocal(source))];
  if (local.length === 0) return spec;
  // Which files the task reads depends on the other sources too, and this machine may not reach those.
  const found =
    others.length === 0
      ? await findFiles(place, spec)
      : (await listSources(place, local)).filter(({ name }) => dataFiles([name]).length > 0);
  if (found.length === 0) return { ...spec, data: others };
  const dataset = await putDocument(place.store, DATASET, { files: await copyToStore(place, found) });
  return { ...spec, data: [`upload:${dataset}`, ...others] };
}
