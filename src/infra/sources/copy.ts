/** Moves found files to where they are needed. */
import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import type { StoredFile } from '../../lib/registry/kinds.ts';
import { getFileObject, putFileObject } from '../../lib/registry/objects.ts';
import type { SourceFile } from '../../lib/tables/source.ts';
import { withScratch } from '../scratch.ts';
import type { FoundFile, Place } from './file.ts';
import { checkReadable } from './local.ts';

export async function copyToStore(place: Place, files: FoundFile[], signal?: AbortSignal): Promise<StoredFile[]> {
  const stored: StoredFile[] = [];
  for (const { name, size, content, join: position } of files) {
    signal?.throwIfAborted();
    const put = async (path: string): Promise<void> => {
      await checkReadable(path);
      stored.push({ name, key: await putFileObject(place.store, path), size: (await stat(path)).size, join: position });
    };
    if ('key' in content) stored.push({ name, key: content.key, size, join: position });
    else if ('path' in content) await put(content.path);
    else {
      await withScratch(place.settings, async (folder) => {
        await content.download(join(folder, 'download'), signal);
        await put(join(folder, 'download'));
      });
    }
  }
  return stored;
}

/** Local files stay where they are. */
export async function copyToFolder({ store }: Place, files: FoundFile[], folder: string): Promise<SourceFile[]> {
  const copies: SourceFile[] = [];
  for (const { name, content, join: position } of files) {
    const path = 'path' in content ? content.path : join(folder, `source-${copies.length}`);
    if ('key' in content) await getFileObject(store, content.key, path);
    if ('download' in content) await content.download(path);
    copies.push({ name, path, join: position });
  }
  return copies;
}
