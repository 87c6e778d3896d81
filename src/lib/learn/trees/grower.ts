/** Grows the trees of our histogram random forest. */

import type { ForestParams } from '../grid.ts';
import { type Binned, thresholdOf } from './bins.ts';
import { draw, drawBelow, drawWeights, rootSeed } from './draws.ts';
import { BATCH, ROW_SHIFT, SplitSearch } from './split-search.ts';
import { addLeaf, emptyTree, labelRate, type Tree } from './tree.ts';

export class Grower {
  private readonly binned: Binned;
  private readonly seed: number;
  private readonly maxDepth: number;
  private readonly minLeaf: number;
  private readonly featuresPerSplit: number;
  private readonly weights: Uint8Array;
  /** Two halves: a node is a range in one, and its children share that range in the other. */
  private readonly words: Int32Array;
  private readonly features: Int32Array;
  private readonly swaps: Int32Array;
  private readonly search: SplitSearch;

  constructor(binned: Binned, params: ForestParams, seed: number) {
    this.binned = binned;
    this.seed = seed;
    this.maxDepth = params.maxDepth;
    this.minLeaf = params.minLeaf ?? 1;
    this.featuresPerSplit = params.featuresPerSplit ?? Math.ceil(Math.sqrt(binned.edges.length));
    this.weights = new Uint8Array(binned.labels.length);
    this.words = new Int32Array(2 * binned.labels.length);
    this.features = new Int32Array(binned.varying);
    this.swaps = new Int32Array(binned.varying.length);
    this.search = new SplitSearch(binned, this.words, this.minLeaf);
  }

  /** The forest's tree of this number. */
  grow(index: number): Tree {
    const { labels } = this.binned;
    const end = packRows(drawWeights(this.weights, this.seed, index), labels, this.words);
    const weight = sumWeights(this.words, end, 0);
    const positives = sumWeights(this.words, end, 1);
    const tree = emptyTree();
    addLeaf(tree, labelRate(positives, weight), weight);
    if (this.canSplit(0, weight, positives)) this.split(tree, 0, 0, rootSeed(this.seed, index), 0, end, positives);
    return tree;
  }

  private canSplit(depth: number, weight: number, positives: number): boolean {
    return depth < this.maxDepth && positives > 0 && positives < weight && weight >= 2 * this.minLeaf;
  }

  private split(
    tree: Tree,
    node: number,
    depth: number,
    seed: number,
    start: number,
    end: number,
    positives: number,
  ): void {
    const { search } = this;
    const weight = tree.cover[node];
    search.begin(start, end, weight, positives);
    this.tryRandomFeatures(seed);
    const { feature, leftWeight, leftPositives } = search;
    if (feature < 0) return;

    const rightWeight = weight - leftWeight;
    const rightPositives = positives - leftPositives;
    const left = addLeaf(tree, labelRate(leftPositives, leftWeight), leftWeight);
    addLeaf(tree, labelRate(rightPositives, rightWeight), rightWeight);
    tree.feature[node] = feature;
    tree.threshold[node] = thresholdOf(this.binned.edges[feature], search.bin);
    tree.missing[node] = search.missing;
    tree.left[node] = left;

    const splitLeft = this.canSplit(depth + 1, leftWeight, leftPositives);
    const splitRight = this.canSplit(depth + 1, rightWeight, rightPositives);
    if (!splitLeft && !splitRight) return;
    const shift = depth % 2 === 0 ? this.weights.length : -this.weights.length;
    const middle = this.partition(start, end, shift);
    if (splitLeft) this.split(tree, left, depth + 1, draw(seed, 0), start + shift, middle, leftPositives);
    if (splitRight) this.split(tree, left + 1, depth + 1, draw(seed, 1), middle, end + shift, rightPositives);
  }

  /** Draws without replacement, and past featuresPerSplit one at a time while none has given a split. */
  private tryRandomFeatures(seed: number): void {
    const { features, swaps, search } = this;
    const wanted = Math.min(this.featuresPerSplit, features.length);
    let drawn = 0;
    while (drawn < wanted || (search.feature < 0 && drawn < features.length)) {
      const count = Math.max(1, Math.min(BATCH, wanted - drawn));
      for (let i = drawn; i < drawn + count; i++) {
        swaps[i] = i + drawBelow(seed, 2 + i, features.length - i);
        swap(features, i, swaps[i]);
      }
      search.tryFeatures(features, drawn, count);
      drawn += count;
    }
    // Undone, so that no node's draws depend on the nodes before it.
    while (drawn-- > 0) swap(features, drawn, swaps[drawn]);
  }

  /** Deals the rows to both ends of their range in the other half, with no branch; returns where they meet. */
  private partition(start: number, end: number, shift: number): number {
    const { words } = this;
    const { cells } = this.binned;
    const { feature, bin, missing } = this.search;
    const column = Math.imul(feature, this.weights.length);
    const rowShift = ROW_SHIFT | 0;
    // Adding one wraps the missing bin round from last to first.
    const wrap = 1 - missing;
    const last = bin + wrap;
    let low = start + shift;
    let high = end + shift - 1;
    // Two rows a turn, with both reads before the writes. An odd row out is read twice, and placed once.
    for (let i = start; i < end; i += 2) {
      const one = words[i];
      const two = i + 1 < end ? words[i + 1] : one;
      const oneRight = (last - ((cells[((one >> rowShift) + column) | 0] + wrap) & 255)) >> 31;
      const twoRight = (last - ((cells[((two >> rowShift) + column) | 0] + wrap) & 255)) >> 31;
      words[low] = one;
      words[high] = one;
      low = (low + 1 + oneRight) | 0;
      high = (high + oneRight) | 0;
      if (i + 1 === end) break;
      words[low] = two;
      words[high] = two;
      low = (low + 1 + twoRight) | 0;
      high = (high + twoRight) | 0;
    }
    return low;
  }
}

/** Writes a word for each row that was drawn, and returns how many. */
function packRows(weights: Uint8Array, labels: Uint8Array, words: Int32Array): number {
  const rowShift = ROW_SHIFT | 0;
  const rows = labels.length | 0;
  let end = 0;
  for (let row = 0; row < rows; row++) {
    const weight = weights[row];
    words[end] = (row << rowShift) | (weight << 1) | labels[row];
    end = (end + ((weight + 15) >> 4)) | 0;
  }
  return end;
}

/** The weight of the rows whose label is at least `label`. */
function sumWeights(words: Int32Array, end: number, label: number): number {
  let sum = 0;
  for (let i = 0; i < end; i++) sum = (sum + Math.imul((words[i] >> 1) & 15, (words[i] | ~label) & 1)) | 0;
  return sum;
}

function swap(array: Int32Array, i: number, j: number): void {
  const held = array[i];
  array[i] = array[j];
  array[j] = held;
}
