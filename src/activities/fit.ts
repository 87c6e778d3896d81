import { rowsWhere } from '../lib/columns.ts';
import { assemble } from '../lib/learn/fit.ts';
import { piecesOf } from '../lib/learn/grid.ts';
import { HOLDOUT } from '../lib/learn/splits.ts';
import { trainingSetOf } from '../lib/learn/training.ts';
import { getDocument, putDocument } from '../lib/registry/documents.ts';
import { SELECTION } from '../lib/registry/kinds.ts';
import { MODEL } from '../lib/registry/model.ts';
import type { Key } from '../lib/registry/objects.ts';
import { once } from '../lib/registry/steps.ts';
import type { StepContext } from './context.ts';
import { loadStudy, type StudyKeys } from './load.ts';

/** Fits the winner on all the folds, a share of its trees on each thread. */
export async function fitWinner(
  { store, pool, signal }: StepContext,
  input: StudyKeys & { selection: Key },
): Promise<Key> {
  const { recipe, cohort, splits } = await loadStudy(store, input);
  const { task, seed } = recipe;
  return once(
    store,
    { step: 'fit', cohort: input.cohort, splits: input.splits, selection: input.selection, task, seed },
    async () => {
      const { winner, calibration } = await getDocument(store, SELECTION, input.selection);
      const rows = rowsWhere(splits.length, (row) => splits[row] > HOLDOUT);
      const training = trainingSetOf(cohort, recipe, { rows, balance: winner.balance });
      const pieces = piecesOf(winner, pool.threads);
      const { predictor, warnings } = assemble(
        await Promise.all(
          Array.from({ length: pieces }, (_, piece) =>
            pool.run('fitPiece', [training, winner, { piece, pieces }], signal),
          ),
        ),
      );
      return putDocument(store, MODEL, { task, predictor, calibration, warnings });
    },
  );
}
