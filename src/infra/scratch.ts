import { mkdtemp, readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { processStart } from './processes.ts';
import { folderInHome, type Settings } from './settings.ts';

/** Lends a private folder in the home, where copies of patient data are as safe as the rest. */
export async function withScratch<T>(settings: Settings, use: (folder: string) => Promise<T>): Promise<T> {
  const root = folderInHome(settings, 'scratch');
  for (const left of await readdir(root)) {
    if (!processStart(Number.parseInt(left, 10))) await rm(join(root, left), { recursive: true, force: true });
  }
  const folder = await mkdtemp(join(root, `${process.pid}-`));
  try {
    return await use(folder);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
