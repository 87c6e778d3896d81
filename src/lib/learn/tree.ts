/** The stored form of a decision tree, and how rows go down it. */
import { z } from 'zod';
import type { Reader } from './encoding.ts';

const nodesSchema = z.strictObject({
  /** Index into the predictor's columns; -1 at a leaf. */
  feature: z.array(z.int().min(-1)),
  /** An encoded cell of at most this goes left. */
  threshold: z.array(z.number()),
  /** The side that a missing cell takes: 0 is left, 1 is right. */
  missing: z.array(z.literal([0, 1])),
  /** The left child, which the right one follows; 0 at a leaf. */
  left: z.array(z.int().min(0)),
  /** What the tree says when it stops at this node. */
  value: z.array(z.number()),
  /** The training weight that reached this node. */
  cover: z.array(z.number().positive()),
});

/** Parallel arrays with an entry a node. The root is first, and children come after their parent. */
export type Tree = z.infer<typeof nodesSchema>;

export const treeSchema = nodesSchema.refine(isTree, 'the nodes do not form a tree');

function isTree(tree: Tree): boolean {
  const nodes = tree.feature.length;
  if (nodes === 0 || Object.values(tree).some((array) => array.length !== nodes)) return false;
  const parents = new Uint32Array(nodes);
  parents[0] = 1;
  for (let node = 0; node < nodes; node++) {
    if (tree.feature[node] < 0) continue;
    const left = tree.left[node];
    if (left <= node || left + 1 >= nodes) return false;
    parents[left]++;
    parents[left + 1]++;
  }
  return parents.every((count) => count === 1);
}

export function emptyTree(): Tree {
  return { feature: [], threshold: [], missing: [], left: [], value: [], cover: [] };
}

/** Appends a leaf, which its grower may later split, and returns its index. */
export function addLeaf(tree: Tree, value: number, cover: number): number {
  tree.feature.push(-1);
  tree.threshold.push(0);
  tree.missing.push(0);
  tree.left.push(0);
  tree.value.push(value);
  return tree.cover.push(cover) - 1;
}

/** A tree laid out for a walk with no branches, in which a leaf leads to itself. */
export interface Walk {
  depth: number;
  /** Two entries a node: the left child, and the lane of the block that the split reads. */
  links: Int32Array;
  threshold: Float64Array;
  value: Float64Array;
}

export function walkOf(tree: Tree): Walk {
  const nodes = tree.feature.length;
  const links = new Int32Array(2 * nodes);
  const threshold = new Float64Array(nodes);
  const depths = new Int32Array(nodes);
  let depth = 0;
  for (let node = 0; node < nodes; node++) {
    if (tree.feature[node] < 0) {
      links[2 * node] = node;
      threshold[node] = Number.POSITIVE_INFINITY;
      continue;
    }
    const left = tree.left[node];
    links[2 * node] = left;
    links[2 * node + 1] = 2 * tree.feature[node] + tree.missing[node];
    threshold[node] = tree.threshold[node];
    depths[left] = depths[left + 1] = depths[node] + 1;
    depth = Math.max(depth, depths[left]);
  }
  return { depth, links, threshold, value: new Float64Array(tree.value) };
}

/** The first `trees` trees, each stopped at `maxDepth`. */
export interface Cut {
  trees: number;
  maxDepth: number;
}

const BLOCK_ROWS = 512;

/** For each cut, each row's sum of tree values. One walk serves them all, and trees always add in order. */
export function sumTrees(walks: Walk[], readers: Reader[], rows: Uint32Array, cuts: Cut[]): Float64Array[] {
  const size = Math.min(BLOCK_ROWS, rows.length);
  const depths = [...new Set(cuts.map((cut) => cut.maxDepth))].sort((a, b) => a - b);
  const results = cuts.map(() => new Float64Array(rows.length));
  const sums = depths.map(() => new Float64Array(size));
  const cells = new Float64Array(size);
  const block = new Float64Array(2 * Math.max(1, readers.length) * size);
  const nodes = new Int32Array(size);

  for (let start = 0; start < rows.length; start += size) {
    const part = rows.subarray(start, start + size);
    for (const [feature, read] of readers.entries()) {
      read(part, cells);
      fillLanes(block, 2 * feature * size, cells);
    }
    for (const sum of sums) sum.fill(0);
    for (let tree = 0; tree < walks.length; tree++) {
      const walk = walks[tree];
      nodes.fill(0);
      for (let stop = 0, depth = 0; stop < depths.length; stop++) {
        for (; depth < Math.min(depths[stop], walk.depth); depth++) descend(walk, block, nodes);
        addValues(walk.value, nodes, sums[stop]);
      }
      for (let cut = 0; cut < cuts.length; cut++) {
        if (cuts[cut].trees !== tree + 1) continue;
        results[cut].set(sums[depths.indexOf(cuts[cut].maxDepth)].subarray(0, part.length), start);
      }
    }
  }
  return results;
}

/** A column has two lanes: missing is below every threshold in the first, and above in the second. */
function fillLanes(block: Float64Array, offset: number, cells: Float64Array): void {
  for (let i = 0; i < cells.length; i++) {
    const missing = Number.isNaN(cells[i]);
    block[offset + i] = missing ? Number.NEGATIVE_INFINITY : cells[i];
    block[offset + cells.length + i] = missing ? Number.POSITIVE_INFINITY : cells[i];
  }
}

/** Moves every row one level, so that the processor overlaps the rows' loads. */
function descend({ links, threshold }: Walk, block: Float64Array, nodes: Int32Array): void {
  const size = nodes.length;
  for (let i = 0; i < size; i++) {
    const node = nodes[i];
    nodes[i] = links[2 * node] + +(block[Math.imul(links[2 * node + 1], size) + i] > threshold[node]);
  }
}

function addValues(value: Float64Array, nodes: Int32Array, sums: Float64Array): void {
  for (let i = 0; i < nodes.length; i++) sums[i] += value[nodes[i]];
}
