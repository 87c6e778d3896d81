/** The random forest as a learner. */
import type { Reader } from './encoding.ts';
import { type Forest, scoreCuts } from './forest-predictor.ts';
import type { ForestParams } from './grid.ts';
import { Grower } from './grower.ts';
import type { Prepared } from './prepare.ts';
import { type Tree, type Walk, walkOf } from './tree.ts';

async function createGrow({ binned, seed }: Prepared, params: ForestParams): Promise<(index: number) => Tree> {
  if (params.engine === 'ml-random-forest') {
    const { growWithPackage } = await import('./ml-random-forest.ts');
    return (index) => growWithPackage(binned, params, seed, index);
  }
  const grower = new Grower(binned, params, seed);
  return (index) => grower.grow(index);
}

/** Cells that differ only in trees and depth are cuts of one forest. */
export function familyOf({ minLeaf = 1, featuresPerSplit, engine = 'histogram' }: ForestParams): string {
  return JSON.stringify([minLeaf, featuresPerSplit, engine]);
}

export async function scoreFamily(
  prepared: Prepared,
  cells: ForestParams[],
  readers: Reader[],
  rows: Uint32Array,
): Promise<Float64Array[]> {
  const walks: Walk[] = [];
  const trees = Math.max(...cells.map((cell) => cell.trees));
  const maxDepth = Math.max(...cells.map((cell) => cell.maxDepth));
  const grow = await createGrow(prepared, { ...cells[0], trees, maxDepth });
  for (let index = 0; index < trees; index++) walks.push(walkOf(grow(index)));
  return scoreCuts(walks, readers, rows, cells);
}

/** A run of consecutive trees, which is empty when there are more pieces than trees. */
export async function fitPiece(
  prepared: Prepared,
  params: ForestParams,
  piece: number,
  pieces: number,
): Promise<Tree[]> {
  const first = Math.floor((piece * params.trees) / pieces);
  const end = Math.floor(((piece + 1) * params.trees) / pieces);
  const grow = await createGrow(prepared, params);
  return Array.from({ length: end - first }, (_, i) => grow(first + i));
}

export function assemble({ columns }: Prepared, _params: ForestParams, parts: Tree[][]): Forest {
  return { learner: 'forest', columns, trees: parts.flat() };
}
