import { readSettings } from '../../infra/settings.ts';
import { openStore } from '../../infra/stores/open.ts';
import { EXIT } from '../exit.ts';
import { runTraining, startTraining, trainingJob } from '../jobs.ts';
import { type OutputOptions, print, say, warn } from '../output.ts';
import { withService, withSession } from '../session.ts';
import { readSpec, type SpecOptions } from '../spec-file.ts';
import { describeResult } from '../summary.ts';

export async function train(file: string, options: OutputOptions & SpecOptions & { detach?: boolean }): Promise<void> {
  const settings = readSettings();
  const spec = await readSpec(file, options);
  const store = await openStore(settings);
  const job = await trainingJob({ settings, store }, spec);
  if (options.detach) {
    const { workflowId: run } = await withService(settings, store, (session) => startTraining(session, job));
    return print(
      options,
      { run, model: spec.name },
      () => `Started ${run}. Follow it with: wardcast runs watch ${run}`,
    );
  }
  await withSession(settings, store, job.stem, async (session) => {
    const result = await runTraining(session, job);
    warn(result.warnings);
    say('');
    print(options, result, describeResult);
    if (result.status === 'rejected') process.exitCode = EXIT.rejected;
  });
}
