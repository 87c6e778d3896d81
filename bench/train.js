// The whole `train` command: from files, through its own Temporal server, to a published version.
import { bestOf, CORES, measureWardcast, megabytes, ratio, seconds } from './measure.js';
import { installPeers, measurePython } from './python.js';
import { hospitalSpec, SHAPES, saveSpec, TUTORIAL_GRID } from './shapes.js';

async function train(spec) {
  const run = await measureWardcast(['train', saveSpec(spec), '--json']);
  return { ...run, ...JSON.parse(run.output) };
}

async function beside(shape, libraries) {
  installPeers();
  const spec = { ...(await SHAPES[shape]()), ...TUTORIAL_GRID };
  // The best of several, as the first may have to fetch the Temporal executable.
  const { seconds: time, result: ours } = await bestOf(() => train(spec));
  const figures = (cv, holdout) => [cv.toFixed(3), holdout.toFixed(3)];
  const rows = [
    ['', 'rows', 'time', 'in SMOTE', 'peak memory', 'mean AUROC', 'holdout AUROC', 'time / Wardcast'],
    [
      'Wardcast',
      ours.cohort.labelled,
      seconds(time),
      '',
      megabytes(ours.peakBytes),
      ...figures(ours.winner.auroc, ours.holdout.auroc),
      '',
    ],
  ];
  for (const library of libraries) {
    const { seconds: own, result } = await bestOf(() => measurePython('train.py', [shape, spec.data, library, CORES]));
    const peer = JSON.parse(result.output);
    if (Math.abs(peer.rows / ours.cohort.labelled - 1) > 0.01 || peer.cells !== ours.grid.length) {
      throw new Error(`The jobs differ: Python has ${peer.rows} rows and ${peer.cells} cells.`);
    }
    rows.push([
      `Python, ${library}`,
      peer.rows,
      seconds(own),
      seconds(peer.smoteSeconds),
      megabytes(result.peakBytes),
      ...figures(peer.auroc, peer.holdoutAuroc),
      ratio(own, time),
    ]);
  }
  return rows;
}

export const trainTutorial = () => beside('tutorial', ['scikit-learn-intelex', 'XGBoost', 'scikit-learn']);

export const trainDiabetes = () => beside('diabetes130', ['scikit-learn']);

/** The tutorial's grid with SMOTE, on ever larger hospitals. BENCH_STAYS=10000000 adds a third. */
export async function scale() {
  const rows = [['stays', 'time', 'peak memory', 'holdout AUROC', 'time / the row above']];
  let before;
  for (const stays of [100_000, 1_000_000, Number(process.env.BENCH_STAYS)].filter(Boolean)) {
    const run = await train({ ...(await hospitalSpec(stays)), ...TUTORIAL_GRID });
    rows.push([
      run.cohort.rows,
      seconds(run.seconds),
      megabytes(run.peakBytes),
      run.holdout.auroc.toFixed(3),
      ratio(run.seconds, before),
    ]);
    before = run.seconds;
  }
  return rows;
}
