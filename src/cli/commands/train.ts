import { readSettings } from '../../infra/settings.ts';
import { openStore } from '../../infra/stores/open.ts';
import { EXIT } from '../exit.ts';
import { runTraining, trainingJob } from '../jobs.ts';
import { type OutputOptions, print, say, warn } from '../output.ts';
import { withSession } from '../session.ts';
import { readSpec, type SpecOptions } from '../spec-file.ts';
import { describeResult } from '../summary.ts';

export async function train(file: string, options: OutputOptions & SpecOptions): Promise<void> {
  const settings = readSettings();
  const job = await trainingJob(await readSpec(file, options));
  await withSession(settings, await openStore(settings), job.stem, async (session) => {
    const result = await runTraining(session, job);
    warn(result.warnings);
    say('');
    print(options, result, describeResult);
    if (result.status === 'rejected') process.exitCode = EXIT.rejected;
  });
}
