import { mkdirSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join, resolve } from 'node:path';
import { z } from 'zod';
import { InputError, messageOf } from '../lib/errors.ts';

const WHOLE = 'must be a whole number from 1 to 1024';

const environmentSchema = z.object({
  WARDCAST_HOME: z.string().default('.wardcast'),
  WARDCAST_STORE: z.string().optional(),
  WARDCAST_TEMPORAL_BIN: z.string().optional(),
  WARDCAST_THREADS: z.coerce.number(WHOLE).int(WHOLE).min(1, WHOLE).max(1024, WHOLE).optional(),
});

export interface Settings {
  home: string;
  store: string;
  temporalBin: string | undefined;
  threads: number;
}

export function readSettings(environment: NodeJS.ProcessEnv = process.env): Settings {
  const checked = environmentSchema.safeParse(
    Object.fromEntries(Object.entries(environment).filter(([, value]) => value)),
  );
  if (!checked.success) {
    throw new InputError(checked.error.issues.map((issue) => `${issue.path.join('.')} ${issue.message}.`).join('\n'));
  }
  const values = checked.data;
  const home = resolve(values.WARDCAST_HOME);
  return {
    home,
    store: values.WARDCAST_STORE ?? join(home, 'store'),
    temporalBin: values.WARDCAST_TEMPORAL_BIN,
    threads: values.WARDCAST_THREADS ?? availableParallelism(),
  };
}

/** Makes a folder in the home. The home holds patient data, so only its owner may enter, and Git ignores it. */
export function folderInHome({ home }: Settings, name: string): string {
  try {
    const isNew = mkdirSync(home, { recursive: true, mode: 0o700 }) !== undefined;
    if (isNew) writeFileSync(join(home, '.gitignore'), '*\n');
    mkdirSync(join(home, name), { recursive: true, mode: 0o700 });
  } catch (error) {
    throw new InputError(`WARDCAST_HOME cannot be written: ${messageOf(error)}. Set it to a folder of your own.`);
  }
  return join(home, name);
}
