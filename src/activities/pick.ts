import { rowsWhere } from '../lib/columns.ts';
import { calibrate } from '../lib/learn/calibration.ts';
import { candidatesOf } from '../lib/learn/grid.ts';
import { HOLDOUT } from '../lib/learn/splits.ts';
import { putDocument } from '../lib/registry/documents.ts';
import { type GridEntry, SELECTION } from '../lib/registry/kinds.ts';
import { getObject, type Key } from '../lib/registry/objects.ts';
import { decodeFold } from '../lib/registry/tables.ts';
import type { StepContext } from './context.ts';
import type { Fold } from './fold.ts';
import { loadStudy, type StudyKeys } from './load.ts';

export interface FittedFold extends Fold {
  scores: Key;
}

/** Ranks the grid by mean AUROC, and recalibrates the winner on its out-of-fold scores. */
export async function pick(
  { store }: StepContext,
  input: StudyKeys & { folds: FittedFold[] },
): Promise<{ selection: Key; auroc: number }> {
  const { recipe, cohort, splits } = await loadStudy(store, input);
  const candidates = candidatesOf(recipe.learners);
  const folds = await Promise.all(
    input.folds.map(async (fitted) => ({ ...fitted, ...decodeFold(await getObject(store, fitted.scores)) })),
  );

  const grid = recipe.balance.flatMap((balance) =>
    candidates.map((candidate, position): GridEntry => {
      const aurocs = folds.filter((fold) => fold.balance === balance).map((fold) => fold.aurocs[position]);
      const known = aurocs.filter((auroc) => auroc !== null);
      return {
        ...candidate,
        balance,
        auroc: known.reduce((sum, auroc) => sum + auroc, 0) / known.length,
        folds: aurocs,
      };
    }),
  );
  // Candidates come simplest first, so a tie goes to the simpler.
  const winner = grid.reduce((best, entry) => (entry.auroc > best.auroc ? entry : best));

  const rows = rowsWhere(splits.length, (row) => splits[row] > HOLDOUT);
  const outOfFold = new Float64Array(splits.length);
  for (const { fold, scores } of folds.filter(({ balance }) => balance === winner.balance)) {
    const winning = scores[grid.indexOf(winner) % candidates.length];
    rowsWhere(splits.length, (row) => splits[row] === fold).forEach((row, position) => {
      outOfFold[row] = winning[position];
    });
  }
  const labels = Int8Array.from(rows, (row) => cohort.labels[row]);
  const calibrated = calibrate(
    Float64Array.from(rows, (row) => outOfFold[row]),
    labels,
    recipe.alertRate,
  );

  const warnings = [...folds.flatMap((fold) => fold.warnings), ...calibrated.warnings];
  const selection = await putDocument(store, SELECTION, {
    grid,
    winner,
    calibration: calibrated.calibration,
    warnings,
  });
  return { selection, auroc: winner.auroc };
}
