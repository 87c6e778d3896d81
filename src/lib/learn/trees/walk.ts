/** How rows go down trees. */
import type { Cells } from '../cells.ts';
import type { Reader } from '../encoding.ts';
import type { RowReader } from '../sparse.ts';
import type { Tree } from './tree.ts';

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
export function sumTrees(walks: Walk[], cells: Cells, rows: Uint32Array, cuts: Cut[]): Float64Array[] {
  return 'readers' in cells ? sumBlocks(walks, cells.readers, rows, cuts) : sumSparse(walks, cells, rows, cuts);
}

function depthsOf(cuts: Cut[]): number[] {
  return [...new Set(cuts.map((cut) => cut.maxDepth))].sort((a, b) => a - b);
}

/** Spreads one row at a time over the features. No sparse cell is missing. */
function sumSparse(
  walks: Walk[],
  { readRow, width }: { readRow: RowReader; width: number },
  rows: Uint32Array,
  cuts: Cut[],
): Float64Array[] {
  const depths = depthsOf(cuts);
  const stops = cuts.map((cut) => depths.indexOf(cut.maxDepth));
  const results = cuts.map(() => new Float64Array(rows.length));
  const spread = new Float64Array(width);
  const sums = new Float64Array(depths.length);
  for (let i = 0; i < rows.length; i++) {
    const { size, indices, values } = readRow(rows[i]);
    for (let at = 0; at < size; at++) spread[indices[at]] = values[at];
    sums.fill(0);
    for (let tree = 0; tree < walks.length; tree++) {
      const { links, threshold, value } = walks[tree];
      for (let stop = 0, depth = 0, node = 0; stop < depths.length; stop++) {
        for (; depth < depths[stop] && links[2 * node] !== node; depth++) {
          node = links[2 * node] + +(spread[links[2 * node + 1] >> 1] > threshold[node]);
        }
        sums[stop] += value[node];
      }
      for (let cut = 0; cut < cuts.length; cut++) if (cuts[cut].trees === tree + 1) results[cut][i] = sums[stops[cut]];
    }
    for (let at = 0; at < size; at++) spread[indices[at]] = 0;
  }
  return results;
}

function sumBlocks(walks: Walk[], readers: Reader[], rows: Uint32Array, cuts: Cut[]): Float64Array[] {
  const size = Math.min(BLOCK_ROWS, 4 * Math.ceil(rows.length / 4));
  const depths = depthsOf(cuts);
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
