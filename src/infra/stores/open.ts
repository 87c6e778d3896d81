import { resolve } from 'node:path';
import { InputError } from '../../lib/errors.ts';
import type { Store } from '../../lib/registry/store.ts';
import type { Settings } from '../settings.ts';
import { FolderStore } from './folder.ts';

export async function openStore(settings: Settings): Promise<Store> {
  if (settings.store.includes('://')) throw new InputError('WARDCAST_STORE must be a folder.');
  return new FolderStore(resolve(settings.store));
}
