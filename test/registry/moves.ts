import { sha256 } from '../../src/lib/hash.ts';
import { readLedger, recordMove } from '../../src/lib/registry/ledger.ts';

/** Adds a version of `small` for each verdict of the gate. Version n has a holdout AUROC of 0.7 + n / 100. */
export async function addVersions(store, ...verdicts) {
  for (const action of verdicts) {
    const ledger = await readLedger(store, 'small');
    const version = ledger.versions.length + 1;
    const settings = { maxAurocDrop: 0.01, approval: false };
    const gate = { passed: action !== 'rejected', reasons: [], settings, champion: ledger.champion };
    const creates = { identity: sha256(`${version}`), document: sha256(''), auroc: (70 + version) / 100 };
    await recordMove(store, ledger, { action, version, actor: 'gate', reason: '', gate, creates });
  }
}
