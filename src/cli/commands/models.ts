import { readSettings } from '../../infra/settings.ts';
import { openStore } from '../../infra/stores/open.ts';
import { findVersion, modelNames, readLedger } from '../../lib/registry/ledger.ts';
import { loadResult } from '../../lib/registry/result.ts';
import { figure } from '../../lib/words.ts';
import { type OutputOptions, print, table, warn } from '../output.ts';
import { describeResult } from '../summary.ts';

export async function list(options: OutputOptions): Promise<void> {
  const store = await openStore(readSettings());
  const ledgers = await Promise.all((await modelNames(store)).map((name) => readLedger(store, name)));
  const models = ledgers.map(({ name, champion, challenger, versions }) => ({
    name,
    champion,
    challenger,
    versions: versions.map(({ version, status, auroc, createdAt }) => ({ version, status, auroc, createdAt })),
  }));
  print(options, models, () => {
    if (models.length === 0) return 'No models yet. Try `wardcast demo`, or `wardcast train SPEC`.';
    const rows = models.map(({ name, champion, challenger, versions }) => [
      name,
      String(champion ?? '-'),
      figure(versions.find(({ version }) => version === champion)?.auroc ?? null),
      String(challenger ?? '-'),
      String(versions.length),
      `${versions[versions.length - 1].createdAt.slice(0, 16).replace('T', ' ')} UTC`,
    ]);
    return table([['MODEL', 'CHAMPION', 'HOLDOUT AUROC', 'CHALLENGER', 'VERSIONS', 'LAST TRAINED'], ...rows]);
  });
}

export async function show(reference: string, options: OutputOptions): Promise<void> {
  const store = await openStore(readSettings());
  const { ledger, entry } = await findVersion(store, reference);
  const result = await loadResult(store, ledger, entry);
  warn(result.warnings);
  print(options, result, describeResult);
}
