/** Grows a random forest's trees. A node is a range of words, and its children share that range in the other half. */
import { draw, drawBelow } from './draws';
import { BATCH, beginSearch, best, leftPositives, leftWeight, ROW_SHIFT, tryFeatures } from './gini';
import { cells, labels, NO_SPLIT, partition, rows, useCells, width } from './matrix';
import { addLeaf, nodeCount, rounded, setSplit, startTree } from './nodes';

/** What four bits hold. */
const MAX_WEIGHT = 15;

/** Cells of more bytes than this do not stay in the cache. */
const CACHED_BYTES = 1 << 18;

let maxDepth = 0;
let minLeaf = 1;
let featuresPerSplit = 1;
/** Two i32s a row. */
let words: usize = 0;
/** Two i32s a feature: the features in order, and then the swaps of a node's draw. */
let features: usize = 0;
/** How many rows `cells` has: all of them, or those of a copy. */
let held = 0;
let nextCopy: usize = 0;

export function setForest(
  depth: i32,
  fewest: i32,
  perSplit: i32,
  wordsAt: usize,
  featuresAt: usize,
  copiesAt: usize,
): void {
  nextCopy = copiesAt;
  held = rows;
  maxDepth = depth;
  minLeaf = fewest;
  featuresPerSplit = min(perSplit, width);
  words = wordsAt;
  features = featuresAt;
  for (let feature = 0; feature < width; feature++) store<i32>(features + (feature << 2), feature);
}

/** Returns how many nodes it wrote. */
export function growForestTree(sampleSeed: i32, rootSeed: i32, nodes: usize): i32 {
  const count = rows;
  // The second half of the words is free until the root is split.
  const weights = words + (count << 2);
  memory.fill(weights, 0, count);
  for (let i = 0; i < count; i++) {
    const at = weights + inline.always(drawBelow(sampleSeed, i, count));
    const weight = i32(load<u8>(at));
    if (weight < MAX_WEIGHT) store<u8>(at, weight + 1);
  }

  let end = words;
  let weight = 0;
  let positives = 0;
  for (let row = 0; row < count; row++) {
    const drawn = i32(load<u8>(weights + row));
    const label = i32(load<u8>(labels + row));
    store<i32>(end, (row << ROW_SHIFT) | (drawn << 1) | label);
    end += ((drawn + 15) >> 4) << 2;
    weight += drawn;
    positives += drawn * label;
  }
  startTree(nodes);
  addRate(weight, positives);
  if (canSplit(0, weight, positives)) split(0, 0, rootSeed, words, end, weight, positives);
  return nodeCount;
}

function addRate(weight: i32, positives: i32): i32 {
  return addLeaf(rounded(f64(positives) / f64(weight)), weight);
}

function canSplit(depth: i32, weight: i32, positives: i32): bool {
  return depth < maxDepth && positives > 0 && positives < weight && weight >> 1 >= minLeaf;
}

/** Once a node's rows are few and far between, it copies them side by side for itself and all below it. */
function split(node: i32, depth: i32, seed: i32, start: usize, end: usize, weight: i32, positives: i32): void {
  const count = i32((end - start) >> 2);
  const source = cells;
  const sourceRows = held;
  if (8 * count > held || held * width <= CACHED_BYTES || depth + 1 === maxDepth) {
    splitHere(node, depth, seed, start, end, weight, positives);
    return;
  }
  for (let i = 0, stride = width, copy = nextCopy; i < count; i++, copy += stride) {
    const word = load<i32>(start + (i << 2));
    const row = source + (word >> ROW_SHIFT) * stride;
    // It may copy a few bytes too many, which the next row overwrites.
    for (let at = 0; at < stride; at += 16) v128.store(copy + at, v128.load(row + at));
    store<i32>(start + (i << 2), (i << ROW_SHIFT) | (word & 31));
  }
  useCells(nextCopy);
  nextCopy += count * width;
  held = count;
  splitHere(node, depth, seed, start, end, weight, positives);
  nextCopy = cells;
  useCells(source);
  held = sourceRows;
}

function splitHere(node: i32, depth: i32, seed: i32, start: usize, end: usize, weight: i32, positives: i32): void {
  beginSearch(start, end, weight, positives, minLeaf);
  tryRandomFeatures(seed);
  if (best === NO_SPLIT) return;

  const rightWeight = weight - leftWeight;
  const rightPositives = positives - leftPositives;
  const left = addRate(leftWeight, leftPositives);
  addRate(rightWeight, rightPositives);
  setSplit(node, best, left);

  const splitLeft = canSplit(depth + 1, leftWeight, leftPositives);
  const splitRight = canSplit(depth + 1, rightWeight, rightPositives);
  if (!splitLeft && !splitRight) return;
  const shift: isize = depth % 2 === 0 ? rows << 2 : -(rows << 2);
  const middle = inline.always(partition(start, end, shift, ROW_SHIFT, best, held === rows));
  if (splitLeft) split(left, depth + 1, draw(seed, 0), start + shift, middle, leftWeight, leftPositives);
  if (splitRight) split(left + 1, depth + 1, draw(seed, 1), middle, end + shift, rightWeight, rightPositives);
}

/** Draws without replacement, and past featuresPerSplit one at a time while none has given a split. */
function tryRandomFeatures(seed: i32): void {
  const swaps = features + (width << 2);
  let drawn = 0;
  while (drawn < featuresPerSplit || (best === NO_SPLIT && drawn < width)) {
    const count = max(1, min(BATCH, featuresPerSplit - drawn));
    for (let i = drawn; i < drawn + count; i++) {
      const other = i + drawBelow(seed, 2 + i, width - i);
      store<i32>(swaps + (i << 2), other);
      swap(i, other);
    }
    tryFeatures(features + (drawn << 2), count);
    drawn += count;
  }
  // Undone, so that no node's draws depend on the nodes before it.
  while (drawn-- > 0) swap(drawn, load<i32>(swaps + (drawn << 2)));
}

function swap(i: i32, j: i32): void {
  const held = load<i32>(features + (i << 2));
  store<i32>(features + (i << 2), load<i32>(features + (j << 2)));
  store<i32>(features + (j << 2), held);
}
