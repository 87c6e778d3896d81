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

const BLOCK_ROWS = 256;

/** For each cut, each row's sum of tree values. One walk serves them all, and trees always add in order. */
export function sumTrees(walks: Walk[], readers: Reader[], rows: Uint32Array, cuts: Cut[]): Float64Array[] {
  const size = Math.min(BLOCK_ROWS, 4 * Math.ceil(rows.length / 4));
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
        const next = Math.min(depths[stop], walk.depth);
        descend(walk, block, nodes, next - depth);
        addValues(walk.value, nodes, sums[stop]);
        depth = next;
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

/** Moves every row down `levels`, four at a time, so that the processor overlaps their loads. */
function descend({ links, threshold }: Walk, block: Float64Array, nodes: Int32Array, levels: number): void {
  const size = nodes.length;
  for (let i = 0; i < size; i += 4) {
    let a = nodes[i];
    let b = nodes[i + 1];
    let c = nodes[i + 2];
    let d = nodes[i + 3];
    for (let level = 0; level < levels; level++) {
      a = (links[a << 1] + +(block[(Math.imul(links[(a << 1) | 1], size) + i) | 0] > threshold[a])) | 0;
      b = (links[b << 1] + +(block[(Math.imul(links[(b << 1) | 1], size) + i + 1) | 0] > threshold[b])) | 0;
      c = (links[c << 1] + +(block[(Math.imul(links[(c << 1) | 1], size) + i + 2) | 0] > threshold[c])) | 0;
      d = (links[d << 1] + +(block[(Math.imul(links[(d << 1) | 1], size) + i + 3) | 0] > threshold[d])) | 0;
    }
    nodes[i] = a;
    nodes[i + 1] = b;
    nodes[i + 2] = c;
    nodes[i + 3] = d;
  }
}

function addValues(value: Float64Array, nodes: Int32Array, sums: Float64Array): void {
  for (let i = 0; i < nodes.length; i++) sums[i] += value[nodes[i]];
}
