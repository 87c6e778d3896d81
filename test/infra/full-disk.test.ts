import { writeFile } from 'node:fs/promises';
import { expect, test, vi } from 'vitest';
import { FolderStore } from '../../src/infra/stores/folder.ts';
import { scratch } from '../support/scratch.ts';

vi.mock('node:fs/promises', { spy: true });

test.each(['put', 'create'])('a disk that fills during %s says so, and leaves no part of the write', async (write) => {
  const store = new FolderStore(scratch());
  await store.put('a/old', Buffer.from('old'));
  vi.mocked(writeFile).mockImplementationOnce(async (path, bytes) => {
    await writeFile(path, bytes.subarray(0, 2));
    throw Object.assign(new Error('no space left on device'), { code: 'ENOSPC' });
  });
  await expect(store[write]('a/new', Buffer.from('whole'))).rejects.toThrow(/WARDCAST_STORE.*disk is full/);
  expect(await store.list('')).toMatchObject([{ key: 'a/old', size: 3 }]);
});
