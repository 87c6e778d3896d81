/** Training, for any learner: one fold of the grid, and the final fit in pieces. */
import type { Candidate, Share } from './grid.ts';
import type { Fitted, Learner } from './learner.ts';
import { logistic } from './logistic/learner.ts';
import { checkTraining, type TrainingSet } from './training.ts';
import { boosting } from './trees/boosting.ts';
import { forest } from './trees/forest.ts';

type Prepared = { warnings: string[] };

const learners: Record<Candidate['learner'], Learner<Candidate['params'], Prepared>> = { logistic, forest, boosting };

/** Each candidate's scores for `testRows`. It fits each family of candidates once. */
export async function scoreGrid(
  training: TrainingSet,
  candidates: Candidate[],
  testRows: Uint32Array,
): Promise<{ scores: Float64Array[]; warnings: string[] }> {
  checkTraining(training);
  const families = candidates.map(({ learner, params }) =>
    JSON.stringify([learner, learners[learner].familyOf(params)]),
  );
  const scores = new Array<Float64Array>(candidates.length);
  const warnings = new Set<string>();
  // Only the latest is held, as each is as large as the data.
  let held: { view: string; prepared: Prepared } | undefined;
  for (const family of new Set(families)) {
    const members = [...candidates.keys()].filter((i) => families[i] === family);
    const learner = learners[candidates[members[0]].learner];
    const cells = members.map((i) => candidates[i].params);
    const view = learner.viewOf(cells[0]);
    if (held?.view !== view) held = undefined;
    held ??= { view, prepared: learner.prepare(training, cells[0]) };
    const results = await learner.scoreFamily(held.prepared, cells, testRows);
    for (const [place, i] of members.entries()) scores[i] = results[place];
    for (const warning of held.prepared.warnings) warnings.add(warning);
  }
  return { scores, warnings: [...warnings] };
}

/** How many pieces there are never changes the assembled predictor. `piecesOf` says how many there can be. */
export async function fitPiece(training: TrainingSet, candidate: Candidate, share: Share): Promise<Fitted> {
  checkTraining(training);
  const learner = learners[candidate.learner];
  const prepared = learner.prepare(training, candidate.params);
  const { predictor, warnings } = await learner.fit(prepared, candidate.params, share);
  return { predictor, warnings: [...prepared.warnings, ...warnings] };
}
