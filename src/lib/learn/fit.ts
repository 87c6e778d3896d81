/** Training, for any learner: one fold of the grid, and the final fit in pieces. */
import * as forest from './forest.ts';
import type { Candidate } from './grid.ts';
import type { Predictor } from './predictor.ts';
import { type Prepared, prepareWithReaders, type TrainingSet } from './prepare.ts';

export { type Prepared, prepare, type TrainingSet } from './prepare.ts';

const learners = { forest };

/** One thread's share of a fit: plain data. */
export interface Piece {
  piece: number;
  pieces: number;
  part: Awaited<ReturnType<(typeof learners)[Candidate['learner']]['fitPiece']>>;
}

/** Each candidate's raw scores for `testRows`. Balances and bins once, and fits each family of candidates once. */
export async function scoreGrid(
  training: TrainingSet,
  candidates: Candidate[],
  testRows: Uint32Array,
): Promise<{ scores: Float64Array[]; warnings: string[] }> {
  const { prepared, readers } = prepareWithReaders(training);
  const families = candidates.map(({ learner, params }) => `${learner} ${learners[learner].familyOf(params)}`);
  const scores = new Array<Float64Array>(candidates.length);
  for (const family of new Set(families)) {
    const members = [...candidates.keys()].filter((i) => families[i] === family);
    const cells = members.map((i) => candidates[i].params);
    const results = await learners[candidates[members[0]].learner].scoreFamily(prepared, cells, readers, testRows);
    for (const [place, i] of members.entries()) scores[i] = results[place];
  }
  return { scores, warnings: prepared.warnings };
}

/** `piece` counts from 0. How many pieces there are never changes the assembled predictor. */
export async function fitPiece(
  prepared: Prepared,
  candidate: Candidate,
  piece: number,
  pieces: number,
): Promise<Piece> {
  return { piece, pieces, part: await learners[candidate.learner].fitPiece(prepared, candidate.params, piece, pieces) };
}

/** Takes the pieces in any order. */
export function assemble(prepared: Prepared, candidate: Candidate, pieces: Piece[]): Predictor {
  const ordered = pieces.toSorted((a, b) => a.piece - b.piece);
  if (ordered.length === 0 || ordered.some((one, i) => one.piece !== i || one.pieces !== ordered.length)) {
    throw new Error('A fit needs each of its pieces exactly once.');
  }
  const parts = ordered.map(({ part }) => part);
  return learners[candidate.learner].assemble(prepared, candidate.params, parts);
}
