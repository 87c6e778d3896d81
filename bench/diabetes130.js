import { existsSync } from 'node:fs';
import { CORES, fromRoot, measureWardcast, megabytes, ratio, seconds } from './measure.js';
import { installPeers, measurePython } from './python.js';

const SPEC = fromRoot('../shared/specs/diabetes130.yaml');
const DATA = fromRoot('../shared/data/diabetes130/diabetic_data.csv.gz');

/** The whole `train` command beside a Python script that does the same job, one after the other on the same cores. */
export async function diabetes130() {
  const missing = [SPEC, DATA].find((path) => !existsSync(path));
  if (missing) throw new Error(`${missing} is missing. This benchmark needs the Diabetes 130-US Hospitals data.`);
  installPeers();
  // Untimed, like the installation of the peers: it may have to fetch the Temporal executable.
  await measureWardcast(['demo']);

  const ours = await measureWardcast(['train', SPEC, '--json']);
  const theirs = await measurePython('diabetes130.py', [DATA, '--jobs', String(CORES)]);
  const [result, peer] = [ours, theirs].map(({ output }) => JSON.parse(output));
  if (result.cohort.rows !== peer.rows || result.grid.length !== peer.cells) {
    throw new Error(
      `The jobs differ: ${result.cohort.rows} rows and ${result.grid.length} cells, against ${peer.rows} and ${peer.cells}.`,
    );
  }
  const rest = theirs.seconds - peer.smoteSeconds;
  return [
    [`${peer.rows} rows, ${peer.cells} cells, 5 folds`, 'Wardcast', 'Python', 'Python / Wardcast'],
    ['wall time', seconds(ours.seconds), seconds(theirs.seconds), ratio(theirs.seconds, ours.seconds)],
    ["Python's SMOTE alone", '', seconds(peer.smoteSeconds), ''],
    [
      'Python without its SMOTE, against all of Wardcast',
      seconds(ours.seconds),
      seconds(rest),
      ratio(rest, ours.seconds),
    ],
    [
      'peak memory of the process tree',
      megabytes(ours.peakBytes),
      megabytes(theirs.peakBytes),
      ratio(theirs.peakBytes, ours.peakBytes),
    ],
    ['cross-validated AUROC of the winner', result.winner.auroc.toFixed(3), peer.auroc.toFixed(3), ''],
    ['holdout AUROC (each draws its own patients)', result.holdout.auroc.toFixed(3), peer.holdoutAuroc.toFixed(3), ''],
  ];
}
