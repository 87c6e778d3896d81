import { localDay } from '../../infra/clock.ts';
import { codeOf, InputError, messageOf } from '../../lib/errors.ts';
import { writeHospital } from '../../lib/synth/hospital.ts';
import { count } from '../../lib/words.ts';
import { type OutputOptions, print } from '../output.ts';

interface SynthOptions extends OutputOptions {
  patients: number;
  seed: number;
  out: string;
  end?: string;
}

export async function synth(options: SynthOptions): Promise<void> {
  const { patients, seed, out, end = localDay() } = options;
  const written = await writeHospital({ patients, seed, out, end }).catch((error: unknown) => {
    const badPlace = ['EACCES', 'EEXIST', 'EISDIR', 'ENOTDIR', 'EROFS'].includes(String(codeOf(error)));
    throw badPlace ? new InputError(`--out: ${out} cannot be written: ${messageOf(error)}.`) : error;
  });
  print(
    options,
    { ...written, seed, end, out },
    ({ stays }) =>
      `Wrote ${count(stays, 'synthetic stay')} of ${count(patients, 'patient')}, ending ${end}, into ${out}.`,
  );
}
