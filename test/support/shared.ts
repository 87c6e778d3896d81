import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

/** A path in the folder of public data sets that may lie beside the checkout. */
export const shared = (path) => fileURLToPath(new URL(`../../../shared/${path}`, import.meta.url));

/** Call first in a test that reads that folder, with the test's context. */
export function needsShared(context) {
  if (!existsSync(shared('data'))) context.skip('../shared, with the public data sets, is not beside this checkout');
}
